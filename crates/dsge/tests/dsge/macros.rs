//! The macro processor.

use crate::support::*;

#[test]
fn expressions_have_dynares_values() {
    for (expression, value) in [
        ("1 + 2*3^2", 19.0),
        ("length([1, 2] + [3])", 3.0),
        ("sum(1:2:7)", 16.0),
        ("[5, 6, 7][2]", 6.0),
        ("(real) \"2.5\"", 2.5),
        ("sum([i^2 for i in 1:4 when mod(i, 2) == 0])", 20.0),
        ("length([1, 2] * [1, 2, 3])", 6.0),
        ("(real) (2 in [1, 2] && !false)", 1.0),
    ] {
        assert_response(&scripted(&format!("a = @{{{expression}}};")), &[value]);
    }
}

#[test]
fn conditions_and_loops_choose_the_text() {
    let script = "@#define kind = \"b\"\n@#define twice(x) = 2*x\n@#if kind == \"a\"\na = 1;\n@#elseif defined(kind)\na = 2;\n@#else\na = 3;\n@#endif
        @#for (name, n) in [(\"a\", 10), (\"b\", 20)]\n@{name} = a + @{twice(n)};\n@#endfor\n// @#define kind = 1\n@#for j in [1:3]\na = a + @{j};\n@#endfor";
    assert_response(&scripted(script), &[28.0]);
}

#[test]
fn includes_and_outside_definitions_act() {
    let text = scripted("@#include \"parts/a.inc\"");
    let files: [(&str, &[u8]); 2] = [
        ("in/m.mod", text.as_bytes()),
        (
            "in/parts/a.inc",
            b"@#ifndef n\n@#define n = 1\n@#endif\na = @{n};",
        ),
    ];
    assert_eq!(read_with(&files, &[]).unwrap().value("a"), Some(1.0));
    assert_eq!(
        read_with(&files, &[("n", "4")]).unwrap().value("a"),
        Some(4.0)
    );
    let error = read_with(&files, &[("n", "\"1 +\"")]).unwrap_err();
    assert_error(&error, 4, &["in/parts/a.inc"]);
}

#[test]
fn errors_give_the_line_before_expansion() {
    assert_refused(
        &scripted("@#for i in 1:5\nb = @{i};\n@#endfor\na = (1;"),
        5,
        &["`)`"],
    );
    assert_refused(&scripted("// @{missing}"), 2, &["`missing`"]);
    assert_refused(&scripted("@#if 1\na = 1;"), 2, &["never closed"]);
    assert_refused(
        &scripted("@#error \"choose a rule\""),
        2,
        &["choose a rule"],
    );
}

#[test]
fn options_in_the_first_line_define_macro_variables() {
    let script = scripted("@#ifndef k\n@#define k = 2\n@#endif\na = @{k + v[2]};");
    let text = format!("// --+ options: nostrict,-Dk=3, -Dv=[10,20] +--\n{script}");
    assert_response(&text, &[23.0]);
    let model = read_with(&[("m.mod", text.as_bytes())], &[("k", "4")]).unwrap();
    assert_eq!(path(&model, &solve(&model), "e", "y", 1), [24.0]);
}
