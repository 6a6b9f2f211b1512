//! What modellers get wrong, and what PRISM would refuse.

use crate::{assert_only, diagnostics, fixed, model};

const MODEL: &str = "ctmc
module unit
  x : [-2..2];
  up : bool;
  [repair] x< -1 & up=(!up) -> 0.2 : (x'=1) & (up'=!up) + 1 : (x'=0);
endmodule
module crew
  [repair] true -> 1 : true;
endmodule
module log
  [repair] true -> 1 : true;
endmodule
label \"all_up\" = up;
//@ query S=? [ \"all_up\" ];
";

#[track_caller]
fn assert_mended(right: &str, wrong: &str, expected: &str) {
    let text = MODEL.replace(right, wrong);
    assert_only("a.sm", &text, expected);
    assert_eq!(fixed(&[("a.sm", &text)]), MODEL);
}

#[test]
fn wrongly_joined_updates_are_named_and_mended() {
    assert_eq!(diagnostics("a.sm", MODEL), [""; 0]);
    let together = "assignments that happen together are joined with `&`";
    assert_mended(") & (up", ") + (up", &format!("syntax at `+`: {together}"));
    assert_mended(") & (up", ") , (up", &format!("syntax at `,`: {together}"));
    assert_mended(") & (up", ") (up", &format!("syntax at `(`: {together}"));
    assert_mended(") & (up", " & up", "syntax at ` & `: each assignment has its own brackets");
    assert_mended("(x'=1)", "(x=1)", "syntax at `x`: the new value of `x`");
    assert_mended(") + 1", ") & 1", "syntax at `&`: branches with their own rates");
}

#[test]
fn what_prism_refuses_is_read_with_a_warning_and_a_fix() {
    for (right, wrong, expected) in [
        ("x< -1", "x<-1", "syntax at `<-`: PRISM reads"),
        ("=(!up)", "=!up", "syntax at `!up`: PRISM refuses"),
        ("all_up", "all up", "syntax at `\"all up\"`: PRISM refuses this name"),
    ] {
        assert_mended(right, wrong, expected);
        assert!(model(&[("a.sm", &MODEL.replace(right, wrong))]).is_ok());
    }
    let late =
        MODEL.replace("  up : bool;\n", "").replacen("endmodule", "  up : bool;\nendmodule", 1);
    assert_only("a.sm", &late, "syntax at `up`: PRISM refuses a variable");
    assert_eq!(fixed(&[("a.sm", &late)]), MODEL);

    let point = "ctmc module m x : [1..1]; endmodule";
    assert_only("a.sm", point, "out-of-range at `1..1`: PRISM refuses");
    assert_eq!(fixed(&[("a.sm", point)]), point.replace("1..1", "1..2"));

    let letter = "ctmc module m S : bool; [] S -> (S'=false); endmodule\n//@ query S=? [ S ];";
    assert_only("a.sm", letter, "syntax at `S`: PRISM reserves `S`");
    let renamed = "ctmc module m S_ : bool; [] S_ -> (S_'=false); endmodule\n//@ query S=? [ S_ ];";
    assert_eq!(fixed(&[("a.sm", letter)]), renamed);
}

#[test]
fn a_lone_action_one_slip_from_a_shared_one_gets_a_warning() {
    for slip in ["repiar", "repai", "Repair", "repaor"] {
        assert_mended(
            "crew\n  [repair]",
            &format!("crew\n  [{slip}]"),
            &format!("undefined at `{slip}`: only `crew`"),
        );
    }
    for related in ["repair2", "repairA", "report"] {
        let text = MODEL.replace("crew\n  [repair]", &format!("crew\n  [{related}]"));
        assert_eq!(diagnostics("a.sm", &text), [""; 0]);
    }
    let pair = |action| {
        format!(
            "ctmc module a [send] true -> true; endmodule module b [{action}] true -> true; endmodule"
        )
    };
    assert_only("a.sm", &pair("sned"), "undefined at `sned`");
    assert_eq!(diagnostics("a.sm", &pair("lend")), [""; 0]);
}

#[test]
fn a_range_in_a_comment_of_a_ctmc_file_gets_a_warning() {
    assert_eq!(
        fixed(&[("a.ctmc", "const a = 1;\n//@ vary a within 5%;")]),
        "const a = 1;\nvary a within 5%;"
    );
}
