use ctmc_lens_ide::pictures::{Centre, Graph, PairKind, Plot, graph, plot};

use crate::{Opened, QUEUE};

/// Equal stages, so its matrix is defective. `speed` multiplies every rate.
fn stages(speed: f64, time: f64, tolerance: &str) -> Opened {
    let text = format!(
        "tolerance {tolerance}; rates within 10%; const r = {speed};
        chain M {{ state a -> b: r; state b -> c: r; state c -> g: r; state g {{goal}}; }}
        query P=? [ F<={time} \"goal\" ] within 0.01;"
    );
    Opened::new("m.ctmc", &text)
}

fn plot_of(opened: &Opened, query: usize) -> Plot {
    plot(&opened.analysis(), Some(query), None).unwrap()
}

fn graph_of(opened: &Opened, centre: Centre) -> Graph {
    graph(&opened.analysis(), centre).unwrap()
}

#[track_caller]
fn assert_drawn(svg: &str) {
    assert!(svg.starts_with("<svg") && svg.trim_end().ends_with("</svg>"));
    assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
}

#[test]
fn plotted_bounds_lie_above_the_true_differences() {
    let found = plot_of(&stages(1.0, 12.0, "epsilon = 0.01, delta = 0.1"), 0);
    let reached = |t: f64| 1.0 - (-t).exp() * (1.0 + t + t * t / 2.0);
    assert_eq!((found.differences.len(), found.bands.len()), (9, 2));
    for (index, &time) in found.times.iter().enumerate() {
        let [slow, own, fast] = [-0.1, 0.0, 0.1].map(|delta| reached(time * f64::exp(delta)));
        assert!((found.probability[index] - own).abs() < 1e-10);
        for (band, ends) in
            found.bands.iter().zip([[slow, fast], [0.9, 1.1].map(|x| reached(x * time))])
        {
            assert!(band.low[index] <= ends[0] + 1e-14 && ends[1] <= band.high[index] + 1e-14);
        }
        for difference in &found.differences {
            let (name, value) = (difference.name, difference.values[index].unwrap());
            let truth = match name {
                "slower" => own - slow,
                "faster" | "Markov" | "spectral" | "spectral, per term" => fast - own,
                _ => (fast - own).max(own - slow),
            };
            let is_right = if difference.exact {
                (value - truth).abs() < 1e-10
            } else {
                value >= truth - 1e-14
            };
            assert!(is_right, "{name} at {time}: {value} against {truth}");
        }
    }
}

#[test]
fn a_plot_ends_at_the_result_of_its_query() {
    let opened = Opened::new("queue.sm", QUEUE);
    for (query, axis) in ["at time = 3", "at reward = 2.33"].into_iter().enumerate() {
        let found = plot_of(&opened, query);
        crate::assert_close(*found.probability.last().unwrap(), opened.probability(query, 0));
        assert!(found.svg(false).contains(axis));
    }
}

#[test]
fn a_bound_that_would_squash_the_others_is_left_off_a_linear_axis() {
    let found = plot_of(&stages(1.0, 0.05, "epsilon = 1e-9, delta = 0.1"), 0);
    let off =
        |log| found.svg(log).lines().find(|line| line.contains("Off the chart")).map(str::to_owned);
    assert!(
        off(false)
            .is_some_and(|line| line.contains("uniformization") && !line.contains("envelope"))
    );
    assert_eq!(off(true), None);
}

#[test]
fn a_linear_plot_of_a_rare_event_points_to_the_logarithmic_one() {
    let points_there = |time, log| {
        let found = plot_of(&stages(1.0, time, "epsilon = 0.01, delta = 0.1"), 0);
        found.svg(log).contains("A logarithmic axis shows all")
    };
    assert!(points_there(0.01, false) && !points_there(0.01, true) && !points_there(3.0, false));
}

#[test]
fn extreme_plots_are_drawn() {
    for tolerance in
        ["epsilon = 0, delta = 0", "epsilon = 1, delta = 3", "epsilon = 1e-12, delta = 0"]
    {
        for (speed, time) in [(1.0, 0.0), (1e-9, 1.0), (1e-120, 1.0), (1e3, 10.0), (1e-200, 1e200)]
        {
            let found = plot_of(&stages(speed, time, tolerance), 0);
            assert_drawn(&found.svg(false));
            assert_drawn(&found.svg(true));
        }
    }
}

#[test]
fn names_stay_text() {
    let drn = "@type: CTMC\n@nr_states\n2\n@model\nstate 0 !1 init <b>&\n\taction 0\n\t\t1 : 1\n\
               state 1 !1\n\taction 0\n\t\t1 : 1\n";
    let labelled = graph_of(&Opened::new("m.drn", drn), Centre::Default).svg();
    let text = "ctmc module m n : [0..1]; [] n=0 -> 1 : (n'=1); endmodule label \"<b>&\" = n=1;\n\
                //@ query P=? [ F<=1 \"<b>&\" ];";
    for svg in [labelled, plot_of(&Opened::new("m.sm", text), 0).svg(false)] {
        assert!(svg.contains("&lt;b&gt;&amp;") && !svg.contains("<b>"), "{svg}");
    }
}

#[test]
fn a_graph_shows_each_kind_of_pair() {
    let text = "tolerance epsilon = 0, delta = 0.1;
        chain M {
          state a {up} -> g: 1; state twin {up} -> g: 1; state near {up} -> g: 1.1;
          state miss {up} -> g: 0.85; state far {up} -> g: 9; state g;
        }
        relation Wrong { a ~ far; }";
    let found = graph_of(&Opened::new("m.ctmc", text), Centre::Default);
    let kind = |right| {
        found.pairs.iter().find(|pair| (pair.left, pair.right) == (0, right)).map(|pair| pair.kind)
    };
    let kinds = [PairKind::Strong, PairKind::Bisimilar, PairKind::NearMiss, PairKind::Violating];
    assert_eq!([1, 2, 3, 4].map(kind), kinds.map(Some));
    assert_eq!(kind(5), None);
    assert!(found.svg().contains("violates a claim"));
}

#[test]
fn every_transition_is_drawn_however_dense_the_graph() {
    for (size, reach) in [(1, 1), (4, 2), (12, 4), (20, 20)] {
        let state = |from: usize| {
            let jumps = (0..reach).map(|step| format!("s{}: {}", (from + step) % size, 1 + from));
            format!("state s{from} -> {};", jumps.collect::<Vec<_>>().join(", "))
        };
        let text = format!("chain M {{ {} }}", (0..size).map(state).collect::<String>());
        let svg = graph_of(&Opened::new("m.ctmc", &text), Centre::Default).svg();
        assert_drawn(&svg);
        assert_eq!(svg.matches(": rate ").count(), size * reach);
    }
}

#[test]
fn a_large_chain_is_drawn_around_the_chosen_state() {
    let opened = Opened::new("queue.sm", &QUEUE.replace('5', "99"));
    let found = graph_of(&opened, Centre::State(150));
    let is_shown = |id| found.nodes.iter().any(|node| node.id == id);
    assert_eq!((found.states, found.nodes.len()), (200, 20));
    assert!(is_shown(150) && !is_shown(0));
    assert!(found.edges.iter().all(|edge| is_shown(edge.from) && is_shown(edge.to)));
    assert!(found.svg().contains("has successors that are not drawn"));
    assert_eq!(graph_of(&opened, Centre::State(200)).centre, 0);
}

#[test]
fn a_state_shows_its_name_its_valuation_and_its_labels() {
    let opened = Opened::new("queue.sm", &format!("{QUEUE}//@ state jammed = n=5 & off;"));
    let drawing = serde_json::json!(graph_of(&opened, Centre::Default).drawing());
    let captions = drawing["boxes"].as_array().unwrap().iter().map(|one| &one["captions"]);
    let captions: Vec<_> = captions.collect();
    assert_eq!(*captions[0], serde_json::json!(["s0", "n=0, !off"]));
    assert_eq!(*captions[11], serde_json::json!(["jammed (s11)", "n=5, off", "\"full\""]));
}
