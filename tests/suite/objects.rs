//! Dispatch under a guard, methods copied for a known class, and conditional results.

use insta::assert_snapshot;

use crate::support::{Scratch, assert_same, repo};

const SHAPES: &str = "package p;
public class Shapes {
    public abstract static class Base {
        protected Base(int n) { vet(n); }
        protected abstract void vet(int n);
        public void resize(int n) { vet(n); }
    }
    public static final class Square extends Base {
        public Square(int side) { super(side); }
        protected void vet(int n) { if (n < 0) throw new IllegalArgumentException(); }
    }
    public static class Pen {
        public void draw(int width) { stroke(width); }
        public int stroke(int width) { return 10 / width; }
    }
    public static class Ghost extends Pen { public int stroke(int width) { return 0; } }
    public static void grow(Square square, int by) { square.resize(by); }
    public static void use(Pen pen, int width) { pen.stroke(width); }
    public static void own(int width) { new Pen().draw(width); }
    public static void haunted(int width) { new Ghost().draw(width); }
    public static void thin(Pen pen) { pen.stroke(0); }
}";

#[test]
fn an_overridable_call_counts_where_the_class_is_known_or_tested() {
    let scratch = Scratch::new();
    scratch.compile("classes", "p/Shapes", SHAPES, &[]);
    assert_snapshot!(scratch.run(&["infer", "classes"]).ok(), @r"
    p.Shapes
      public static void grow(Shapes.Square square, int by)
        requires square != null  // null, line 17
        requires by >= 0         // IllegalArgumentException, line 17, via Shapes$Base.resize
      public static void use(Shapes.Pen pen, int width)
        requires pen != null   // null, line 18
        when pen.getClass() == Shapes.Pen.class
          requires width != 0  // divisor, line 18, via Shapes$Pen.stroke
      public static void own(int width)
        requires width != 0  // divisor, line 19, via Shapes$Pen.draw
      public static void thin(Shapes.Pen pen)
        requires pen != null                         // null, line 21
        requires pen.getClass() != Shapes.Pen.class  // divisor, line 21, via Shapes$Pen.stroke

    p.Shapes$Pen
      public void draw(int width)
        unless overridden
          requires width != 0  // divisor, line 13, via stroke
      public int stroke(int width)
        requires width != 0  // divisor, line 14

    p.Shapes$Square
      public Square(int side)
        requires side >= 0  // IllegalArgumentException, line 9, via new Shapes.Base
      protected void vet(int n)
        requires n >= 0  // IllegalArgumentException, line 10

    15 procedures, 8 with a precondition, 11 clauses.
    ");
    scratch.run(&["check", "classes"]).ok();
    crate::rules::assert_all_routes_agree(&scratch, "classes");
    for setting in ["specialise=0", "specialised_instructions=1"] {
        assert!(scratch.conditions(&["classes", "--set", setting])["p.Shapes$Square.<init>(I)V"].is_empty());
    }
}

#[test]
fn contracts_give_the_same_as_the_class_path_for_subclasses() {
    let scratch = Scratch::new();
    scratch.compile("lib", "p/Shapes", SHAPES, &[]);
    let app = "package q; import p.Shapes.*; public class App extends Pen {
        public static void run(Pen pen, int a, int b, int c) { new Pen().draw(a); new App().draw(b); pen.draw(c); new Square(c); }
        public void again(int n) { draw(n); }
    }";
    scratch.compile("app", "q/App", app, &["-cp", "lib"]);
    scratch.run(&["infer", "lib", "--format", "json", "-o", "lib.json"]).ok();
    assert_same(
        &scratch.conditions(&["app", "--classpath", "lib"]),
        &scratch.conditions(&["app", "--contracts", "lib.json"]),
    );
}

#[test]
fn a_result_that_is_null_for_some_inputs_passes_that_on() {
    let source = "public class Text {
        static byte[] early(String s) { if (s == null) return null; return s.getBytes(); }
        static byte[] chosen(String s, int n) { return n < 0 ? null : s.getBytes(); }
        static byte[] passed(String s) { return early(s); }
        static byte[] sometimes(String s) { return s == null && System.nanoTime() > 0 ? null : new byte[0]; }
        public static int a(String s) { return passed(s).length; }
        public static int b(int n) { return chosen(\"\", n).length; }
        public static int c(String s) { return sometimes(s).length; }
    }";
    let scratch = Scratch::new();
    scratch.compile("classes", "Text", source, &[]);
    for args in [&["classes"][..], &["classes", "--rules", &repo("rules")]] {
        let found = scratch.conditions(args);
        assert_eq!(found["Text.a(Ljava/lang/String;)I"], ["s != null"]);
        assert_eq!(found["Text.b(I)I"], ["n >= 0"]);
        assert_eq!(found["Text.c(Ljava/lang/String;)I"], [""; 0]);
    }
}
