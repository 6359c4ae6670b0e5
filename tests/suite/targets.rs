//! The C front end computes what clang does, on targets with 64, 32 and 16 bits.

use crate::support::{Scratch, items, text};

const DECLARATIONS: &str = "
    typedef __SIZE_TYPE__ size_t;
    enum mode { OFF, SLOW = 7, FAST };
    enum sign { MINUS = -1, PLUS = 1 };
    struct mixed { char tag; int count; short part[3]; void *next; };
    struct nested { char first; struct mixed inner[2]; long last; };
    struct bits { unsigned low : 3; int high : 5; };
    static const char narrow = (char) 200;
    static const unsigned char byte = 250;
    static const unsigned short half = 65535;
    static const int minus = -1;
    static const unsigned one = 1;
    static const long wide = -2;
    static const float third = 1.0f / 3;
    static const int table[2][3] = {{1, 2}, [1] = {[2] = 9}};
";

/// On some targets these are known only as a range: integers beyond 2^53.
const ROUGH: [&str; 2] = ["(unsigned long) wide % 1000", "(size_t) minus >> (8 * sizeof(size_t) - 4)"];

const EXPRESSIONS: [&str; 36] = [
    "sizeof(int) * 100 + sizeof(long) * 10 + sizeof(void *)",
    "sizeof(size_t) + sizeof(long long) * 10 + sizeof(double) * 100",
    "sizeof(struct mixed)",
    "sizeof(struct nested)",
    "sizeof table / sizeof table[0]",
    "sizeof(enum mode)",
    "sizeof(\"four\")",
    "narrow",
    "'\\xff'",
    "byte + byte",
    "(unsigned char) (byte + byte)",
    "(signed char) byte",
    "half + 1",
    "(short) half",
    "minus < one",
    "wide < one",
    "minus + one - 1",
    "(wide + one) % 1000",
    ROUGH[0],
    ROUGH[1],
    "~one % 100000",
    "~byte",
    "-one >> 12",
    "minus >> 1",
    "one << 15 << 1",
    "minus * 7 / 2",
    "minus * 7 % 3",
    "0xFFFF + 1",
    "-0x8000 < 0",
    "-0x80000000 < 0",
    "FAST + MINUS",
    "(enum mode) minus < 0",
    "(_Bool) (byte & 2) + !byte",
    "(minus ? one : wide) - 2 < 0",
    "(int) (third * 300)",
    "(long) 16777217.0f + (double) 3 / 2",
];

fn is_within(number: &str, range: &str) -> bool {
    let [low, high]: [i64; 2] = serde_json::from_str(range.trim_start_matches("in ")).unwrap();
    (low..=high).contains(&number.parse().unwrap())
}

#[test]
fn constants_have_the_values_that_clang_gives_them() {
    let each = |line: fn(usize, &str) -> String| {
        String::from_iter(EXPRESSIONS.iter().enumerate().map(|(at, value)| line(at, value)))
    };
    let folded = each(|at, value| format!("long long v{at} = {value};\n"));
    let computed = each(|at, value| format!("long long v{at} = {value}; __ASTREE_log_vars((v{at}));\n"));
    let scratch = Scratch::with("folded.c", format!("{DECLARATIONS}{folded}"));
    scratch.write("computed.c", format!("{DECLARATIONS}int main(void) {{\n{computed}return 0; }}"));
    for target in ["x86_64-linux-gnu", "i686-linux-gnu", "thumbv7m-none-eabi", "msp430"]
        .map(|triple| format!("--target={triple}"))
    {
        let module = scratch.tool("clang", &[&target, "-w", "-S", "-emit-llvm", "-o", "-", "folded.c"]).ok();
        let expected = module.lines().filter_map(|line| Some(line.split_once(" global i64 ")?.1.split_once(',')?.0));
        let found = scratch.run(&["alarms", "computed.c", "--format", "json", "--", &target]).expect(0).json();
        let values =
            items(&found["values"]).iter().map(|logged| text(&logged["message"]).split_once(" is ").unwrap().1);
        assert_eq!(expected.clone().count(), EXPRESSIONS.len());
        for ((expression, value), expected) in EXPRESSIONS.iter().zip(values).zip(expected) {
            let agrees = value == expected || ROUGH.contains(expression) && is_within(expected, value);
            assert!(agrees, "{target}: {expression} is {expected}, not {value}");
        }
        assert_eq!(items(&found["values"]).len(), EXPRESSIONS.len());
    }
}
