use proptest::prelude::*;

use crate::{data, outcome, seeded, try_read};

fn column(cells: &str, options: &str) -> String {
    let rows = cells
        .split('|')
        .zip(1990..)
        .map(|(cell, year)| format!("{year};{cell}\n"));
    outcome(format!("year;x\n{}", String::from_iter(rows)), options).replace("1990: x = ", "")
}

#[test]
fn marks_of_decimals_thousands_and_signs() {
    for cells in [
        "1234.5|-0.25",
        "1,234.5|-.25",
        "1234,5|-0,25",
        "1.234,5|−0,25",
        "1 234,5|0,25-",
        "1\u{a0}234,5|(0,25)",
        "1'234.5|-25e-2",
        "$1,234.50|-0.25%",
        "+1,2345E+03|-2,5E-01",
        "1.2345D3|-0.25",
        "1234.5 (p)|-0.25*",
    ] {
        assert_eq!(column(cells, ""), "1234.5 -0.25", "{cells}");
    }
}

#[test]
fn marks_of_missing_values() {
    assert_eq!(
        column("1|.|NA|#N/A|..|:|NaN|.a||2", ""),
        format!("1 {}2", "NaN ".repeat(8))
    );
    assert_eq!(
        column("1|-999.0|x", r#""missing": ["-999", "x"]"#),
        "1 NaN NaN"
    );
    assert!(
        try_read("year,x\n1990,-999\n1991,1\n", "").unwrap().notes[0].starts_with("-999 in line 2")
    );
}

#[test]
fn an_ambiguous_mark_is_settled_by_other_cells_or_by_a_setting() {
    assert_eq!(
        column("1,234|5,678", ""),
        "2: `1,234` is ambiguous: 1234 with a decimal point, 1.234 with a decimal comma [decimal]"
    );
    assert!(column("1.234|5.678", "").contains("ambiguous"));
    assert_eq!(column("1,234|5,678", r#""decimal": ",""#), "1.234 5.678");
    assert_eq!(column("1,234|5,678", r#""decimal": ".""#), "1234 5678");
    assert_eq!(column("1,234|0,678", ""), "1.234 0.678");
    assert_eq!(
        outcome("year;x;y\n1990;1.234;0,5\n1991;5.678;1\n", ""),
        "1990: x = 1234 5678; y = 0.5 1"
    );
    assert_eq!(
        outcome("year,x\n1990,1.234\n1991,5.678\n", ""),
        "1990: x = 1.234 5.678"
    );
    assert!(outcome("year\tx\n1990\t997\n1991\t1.004\n", "").contains("`1.004` is ambiguous"));
    assert_eq!(
        outcome("year\tx\n1990\t100\n1991\t101.004\n", ""),
        "1990: x = 100 101.004"
    );
}

#[test]
fn a_cell_that_is_no_number_is_never_read_as_missing() {
    assert_eq!(
        column("1|2|about 3", ""),
        "4: `about 3` in column `x` is not a number [missing]"
    );
    assert_eq!(
        column("1|inf|3", ""),
        "3: `inf` in column `x` is not a number [missing]"
    );
    assert_eq!(
        column("1.5|2,5|3.5", ""),
        "3: `2,5` in column `x` is not a number with a decimal point []"
    );
    assert_eq!(
        outcome("year,x\n1990,5\n1991,1,234\n1992,7\n", ""),
        "3: `234` stands in column 3, which has no name []"
    );
}

proptest! {
    #![proptest_config(seeded(50))]

    #[test]
    fn numbers_read_back_exactly(values in prop::collection::vec(prop::num::f64::NORMAL, 20)) {
        let rows = values.iter().zip(1990..).map(|(value, year)| format!("{year};{value:e}\n"));
        let file = format!("year;x\n{}", String::from_iter(rows));
        for file in [file.replace('.', ","), file] {
            prop_assert_eq!(data(&file).values().to_vec(), values.clone());
        }
    }
}
