//! Several values of `--tune` or `--shift`: many outputs from one input.

use crate::support::{Folder, noise, values_of};

const OPTIONS: &str = "--from cu8 --rate 2.4M --frequency 100M --out-rate 24k --bandwidth 12.5k";

#[test]
fn each_output_is_what_one_resampler_gives() {
    let folder = Folder::with("a", noise(400_000));
    for (tunings, count) in
        [("--tune 99.5M,100.3M", 2), ("--shift 500k --shift -300k:-675k:25k", 17)]
    {
        folder
            .run(&format!("resample a b{count}_{{}}.sigmf-meta {OPTIONS} {tunings}"))
            .succeeds_quietly();
        assert_eq!(
            folder.names().iter().filter(|name| name.starts_with(&format!("b{count}_"))).count(),
            2 * count
        );
        for center in [99_500_000, 100_300_000] {
            assert_eq!(folder.info(&format!("b{count}_{center}"))["frequency"], f64::from(center));
            let alone =
                folder.run(&format!("resample a - --to cf32 {OPTIONS} --tune {center}")).succeeds();
            let [alone, shared] = [alone, folder.read(&format!("b{count}_{center}.sigmf-data"))]
                .map(|bytes| values_of::<f32>(&bytes));
            // The two may fall differently between the passband and the stopband.
            let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
            let likeness =
                dot(&alone, &shared) / (dot(&alone, &alone) * dot(&shared, &shared)).sqrt();
            assert!(
                alone.len() == shared.len() && likeness > 0.98,
                "{tunings} {center}: {likeness}"
            );
        }
    }
}

#[test]
fn threads_pipes_and_parts_give_the_same_bits() {
    let (folder, job) =
        (Folder::with("a", noise(9_000_000)), format!("resample {OPTIONS} --tune 100M:100.3M:25k"));
    folder.run(&format!("{job} a one{{}}.cf32 --threads 1")).succeeds();
    folder.run(&format!("{job} a two{{}}.cf32 --threads 2")).succeeds();
    folder
        .pipe(&format!("{job} - part{{}}.cf32 --start 300k --duration 50k"), &noise(1_500_000))
        .succeeds();
    let whole = folder.read("one100275000.cf32");
    assert!(whole.len() == 45_000 * 8 && whole == folder.read("two100275000.cf32"));
    assert!(folder.read("part100275000.cf32") == whole[3000 * 8..3500 * 8]);
}

#[test]
fn what_cannot_be_done_is_refused_at_once() {
    let folder = Folder::with("a", noise(100));
    let run = |rest: &str| folder.run(&format!("resample {OPTIONS} a {rest}"));
    run("b.cf32 --tune 100M --tune 101M").shows_usage_error("put {} in its name");
    run("b{}.cf32 --tune 99M:101M:1k").shows_usage_error("2001 channels, and the limit is 1024");
    run("b{}.cf32 --tune 100M,100M").shows_usage_error("both be b100000000.cf32");
    run("b{}.cf32 --tune 100M,102M").fails(&["98.8 MHz to 101.2 MHz, and not 102 MHz"]);
    #[cfg(unix)]
    crate::support::shell(
        &folder,
        &format!("ulimit -n 64; \"$0\" resample {OPTIONS} a 'b{{}}.cf32' --shift 1k:99k:1k"),
    )
    .fails(&["99 channels need", "allows 64"]);
    assert_eq!(folder.names(), ["a"]);
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_or_a_full_disk_loses_no_other_output() {
    let folder = Folder::with("a", noise(8_000_000));
    let job = format!("\"$0\" resample {OPTIONS} --tune 100M,100.1M");
    let readers = "head -c 8 p100000000.cf32 > first & cat p100100000.cf32 > second &";
    let script =
        format!("mkfifo p100000000.cf32 p100100000.cf32; {readers} {job} a 'p{{}}.cf32' && wait");
    crate::support::shell(&folder, &script).succeeds_quietly();
    let whole = folder.read("second");
    assert_eq!([folder.read("first").len(), whole.len()], [8, 40_000 * 8]);

    let script = format!("ulimit -f 201; cat a | {job} - 'c{{}}.cf32'");
    crate::support::shell(&folder, &script)
        .fails(&["kept in c100000000.cf32", "kept in c100100000.cf32"]);
    let kept = folder.read("c100100000.cf32");
    assert!(kept.len() > 90_000 && whole.starts_with(&kept));
}
