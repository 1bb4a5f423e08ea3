use numerics::Seed;
use numerics::distributions::*;
use numerics::stats::*;

use crate::assert_close;

#[test]
fn streams_repeat_and_differ() {
    let seed = Seed::from_u64(1);
    assert_eq!(seed.stream(3).normal(), seed.stream(3).normal());
    assert_ne!(seed.stream(3).normal(), seed.stream(4).normal());
    assert_ne!(
        seed.child(3).stream(0).normal(),
        seed.child(4).stream(0).normal()
    );
}

#[test]
fn the_generator_is_chacha8() {
    // The published key stream of the zero key opens 3e 00 ef 2f 89 5f 40 d6.
    let expected = (0xd640_5f89_2fef_003e_u64 >> 11) as f64 / (1_u64 << 53) as f64;
    assert_eq!(Seed([0; 32]).stream(0).uniform(), expected);
}

#[test]
fn draws_have_their_moments() {
    let mut stream = Seed::from_u64(2).stream(0);
    let mut draws = vec![0.0; 100_000];
    stream.fill_normal(&mut draws);
    assert_close(
        &[mean(&draws), variance(&draws), quantile(&draws, 0.975)],
        &[0.0, 1.0, 1.96],
        0.03,
    );
    draws.fill_with(|| stream.index(7) as f64);
    assert_close(&[mean(&draws), variance(&draws)], &[3.0, 4.0], 0.05);
    draws.fill_with(|| stream.chi_square(3.0));
    assert_close(
        &[mean(&draws), std_dev(&draws)],
        &[3.0, 6.0_f64.sqrt()],
        0.05,
    );
}

#[test]
fn distributions_match_closed_forms() {
    let z = 1.959_963_984_540_054;
    assert_close(&[normal_quantile(0.975), normal_cdf(z)], &[z, 0.975], 1e-10);
    let tail = (-1.5_f64).exp();
    assert_close(&[chi_square_sf(3.0, 2.0)], &[tail], 1e-12);
    assert_close(&[chi_square_sf(z * z, 1.0)], &[0.05], 1e-10);
    assert_close(&[ln_gamma(0.5)], &[0.5 * std::f64::consts::PI.ln()], 1e-13);
    assert!(chi_square_sf(1.0, 0.0).is_nan() && normal_quantile(2.0).is_nan());
}

#[test]
fn quantiles_interpolate() {
    assert_eq!(median(&[4.0, 1.0, 3.0, 2.0]), 2.5);
    assert_eq!(quantile(&[4.0, 1.0, 3.0, 2.0], 0.25), 1.75);
    assert!(median(&[]).is_nan());
}
