//! The HTML reports, in headless Chromium.

use crate::support::Scratch;

const SOURCE: &str = r#"package shop;
public class Shop {
    public static char letter(String word, int at) { return word.charAt(at); }
    public static int share(int parts) { return 9 / parts; }
    public static class Till { public static void open(String key) { key.length(); } }
    static char hostile() { return letter("</script><img src=x onerror=alert(1)><!--", 99); }
}"#;

/// The page's own elements, once its script has run on this view.
fn rendered(scratch: &Scratch, view: &str) -> String {
    let url = format!("file://{}#{view}", scratch.path("page.html").display());
    let profile = format!("--user-data-dir={}", scratch.path("profile").display());
    let options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"];
    let page = scratch.tool("chromium", &[&options[..], &[&profile, &url]].concat()).ok();
    page.split("<body>").nth(1).unwrap().split("<script id=").next().unwrap().to_owned()
}

#[test]
fn contracts_can_be_searched_and_listed_by_class() {
    let scratch = Scratch::new();
    scratch.compile("classes", "shop/Shop", SOURCE, &[]);
    scratch.run(&["infer", "classes", "--format", "html", "-o", "page.html"]).ok();
    let found = rendered(&scratch, "q=Shop.letter+WORD+length");
    assert!(
        found.contains("requires at &lt; word.length()") && found.contains("calls java.lang.String.charAt"),
        "{found}"
    );
    assert!(!found.contains("parts") && !found.contains("Till"), "{found}");
    let chosen = rendered(&scratch, "class=shop.Shop$Till");
    assert!(
        chosen.contains("requires key != null") && chosen.contains(">Shop<small>2<") && !chosen.contains("parts"),
        "{chosen}"
    );
}

#[test]
fn findings_show_their_source_and_strings_stay_text() {
    let scratch = Scratch::new();
    scratch.compile("classes", "shop/Shop", SOURCE, &[]);
    scratch
        .run(&["check", "classes", "--source-root", "source/classes", "--format", "html", "-o", "page.html"])
        .expect(1);
    let page = rendered(&scratch, "");
    assert!(page.contains("<pre>static char hostile() { return letter(\"&lt;/script&gt;&lt;img"), "{page}");
    assert!(page.contains("broken-precondition") && !page.contains("<img"), "{page}");
}
