//! `--effort best` against `fast`, and against builds aimed at one level.

use vorolod::Target::{Bytes, ErrorShare, Points};
use vorolod::{BuildOptions, Effort, Hierarchy, Interpolant, Norm, Numbers, Samples, Values, build};

use crate::fields::{all_kinds, omega, options, photo, true_errors};

fn fast_and_best(samples: &Samples, options: &BuildOptions) -> [Hierarchy; 2] {
    [Effort::Fast, Effort::Best].map(|effort| {
        let mut options = options.clone();
        options.effort = effort;
        build(samples, &options).unwrap()
    })
}

fn psnr(hierarchy: &Hierarchy, level: usize) -> f64 {
    hierarchy.levels()[level].errors.psnr().unwrap()
}

#[test]
fn omega_reaches_38_db_with_270_sites() {
    let options =
        options(&[Points(270)], |options| (options.effort, options.values) = (Effort::Best, Some(Values::Fitted)));
    let samples = omega(250);
    let [_, l2, _] = true_errors(&samples, &build(&samples, &options).unwrap())[1];
    assert!(-20.0 * l2.log10() >= 38.0, "{l2}");
}

#[test]
fn every_method_gains_at_equal_counts() {
    let buildable = [Interpolant::Sibson, Interpolant::Constant, Interpolant::Linear];
    let mut interpolants = buildable.into_iter().cycle();
    for (kind, samples) in all_kinds() {
        for (&values, interpolant) in Values::ALL.iter().zip(&mut interpolants) {
            let options = options(&[Points(60), Points(200)], |options| {
                (options.values, options.interpolant) = (Some(values), interpolant);
            });
            let [fast, best] = fast_and_best(&samples, &options);
            true_errors(&samples, &best);
            for level in 1..3 {
                assert_eq!(best.levels()[level].points, fast.levels()[level].points);
                assert!(psnr(&best, level) > psnr(&fast, level) + 0.3, "{kind}, {interpolant}, {values}, {level}");
            }
        }
    }
}

#[test]
fn tolerances_hold_with_fewer_sites() {
    for (index, (&norm, tolerance)) in Norm::ALL.iter().zip([0.025, 0.03, 0.15]).enumerate() {
        for &values in Values::ALL {
            let options =
                options(&[ErrorShare(tolerance)], |options| (options.norm, options.values) = (norm, Some(values)));
            let shares = all_kinds().map(|(kind, samples)| {
                let [fast, best] = fast_and_best(&samples, &options);
                assert!(true_errors(&samples, &best)[1][index] <= tolerance, "{kind}, {norm}, {values}");
                best.levels()[1].points as f64 / fast.levels()[1].points as f64
            });
            assert!(
                shares.iter().all(|&share| share <= 1.0) && shares.iter().sum::<f64>() < 3.8,
                "{norm}, {values}: {shares:?}"
            );
        }
    }
}

#[test]
fn under_the_largest_error_that_is_what_falls() {
    for &values in Values::ALL {
        let options = options(&[Points(200)], |options| (options.norm, options.values) = (Norm::Max, Some(values)));
        let [fast, best] = fast_and_best(&omega(80), &options).map(|built| built.levels()[1].errors.max);
        assert!(best < 0.9 * fast, "{values}: {best}, {fast}");
    }
}

#[test]
fn budgets_are_kept_and_used() {
    for (kind, samples) in all_kinds() {
        for &values in Values::ALL {
            let hull = build(&samples, &options(&[Points(0)], |options| options.values = Some(values))).unwrap();
            let budgets = [150, 350].map(|more| hull.levels()[0].bytes + more);
            let options = options(&budgets.map(Bytes), |options| options.values = Some(values));
            let [fast, best] = fast_and_best(&samples, &options);
            for built in [&fast, &best] {
                true_errors(&samples, built);
                for (level, budget) in built.levels()[1..].iter().zip(budgets) {
                    assert!(
                        level.bytes <= budget && level.bytes > budget * 9 / 10,
                        "{kind}, {values}: {}",
                        level.bytes
                    );
                }
            }
            assert!((1..3).all(|level| psnr(&best, level) >= psnr(&fast, level)), "{kind}, {values}");
        }
    }
}

#[test]
fn of_three_budgets_none_falls_behind_the_fast_build_and_the_last_leads_it() {
    let samples = photo(100, 100, 5);
    let [fast, best] = fast_and_best(&samples, &options(&[200, 400, 800].map(Bytes), |_| {}));
    true_errors(&samples, &best);
    assert!((1..3).all(|level| psnr(&best, level) >= psnr(&fast, level)) && psnr(&best, 3) > psnr(&fast, 3) + 0.6);
}

#[test]
fn nested_levels_stay_within_a_decibel_of_levels_built_alone() {
    let samples = photo(128, 128, 4);
    let built = |counts: &[usize]| {
        let targets: Vec<_> = counts.iter().copied().map(Points).collect();
        build(&samples, &options(&targets, |options| options.effort = Effort::Best)).unwrap()
    };
    let counts = [60, 120, 240, 480];
    let nested = built(&counts);
    for (level, count) in (1..).zip(counts) {
        assert!(psnr(&nested, level) > psnr(&built(&[count]), 1) - 1.0, "{count}");
    }
}

#[test]
fn nothing_is_left_to_gain_on_flat_or_tiny_input() {
    let flat = Samples::raster(&[20, 20], 1, Numbers::U8(vec![7; 400])).unwrap();
    for samples in [flat, omega(2), omega(5)] {
        for targets in [
            [Points(4), Points(10)],
            [Points(24), Points(400)],
            [ErrorShare(0.1), ErrorShare(0.0)],
            [Bytes(100), Bytes(9000)],
        ] {
            for (&values, &norm) in
                Values::ALL.iter().flat_map(|values| Norm::ALL.iter().map(move |norm| (values, norm)))
            {
                let options = options(&targets, |options| (options.values, options.norm) = (Some(values), norm));
                let [fast, best] = fast_and_best(&samples, &options).map(|built| true_errors(&samples, &built)[2]);
                assert!(best[1] <= fast[1] + 1e-6 || best[2] <= fast[2] + 1e-6, "{options:?}");
            }
        }
    }
}
