//! Any number of threads gives the bytes and the messages of one.

use crate::support::{Folder, noise};

#[test]
fn threads_give_the_bytes_of_one() {
    let folder = Folder::with("a", noise(1_500_003));
    folder.write("t.txt", "0 3000\n0.3 -2000\n9 5000\n");
    let resample = "resample --rate 2.4M --from";
    for job in [
        &format!("{resample} cu8 --out-rate 250k --shift 300k --dither=7 --gain 20 --to cu8"),
        &format!("{resample} cu8 --out-rate 44.1k --ppm 37 --frequency 1G --track t.txt --to cf32"),
        &format!("{resample} cs8 --out-rate 1M --remove-dc=5k --center 1,2 --to cs16"),
        &format!("{resample} cs12 --out-rate 2.5M --channels 3 --start 1001 --to cs12"),
        "decimate --from cu8 -R 50 --compensate=0.2 --to cf32",
        "decimate --from cf32 -R 7 --headroom 1 --to cs16 --dither",
        "decimate --from pdm -R 60 --to ri16_le",
        "decimate --from cs16 -R 16 --doppler 0.75 --to cf32",
    ] {
        let [one, three] =
            [1, 3].map(|threads| folder.run(&format!("{job} a - --threads {threads}")));
        assert_eq!(one.stderr, three.stderr);
        let one = one.succeeds();
        assert!(!one.is_empty() && one == three.succeeds(), "{job}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_long_warm_up_is_no_reason_to_refuse_or_to_run_out_of_memory() {
    let folder = Folder::with("a.cu8", noise(6400));
    folder.run("resample a.cu8 - --to cf32 --channels 16 --rate 20M --remove-dc=1").succeeds();
    std::fs::File::create(folder.path("b.cu8")).unwrap().set_len(96 << 20).unwrap();
    let options = "--rate 2.4M --out-rate 24k --stopband 0.6 --remove-dc --threads 16";
    let script = format!("ulimit -d 65536; exec \"$0\" resample b.cu8 c.cf32 {options}");
    crate::support::shell(&folder, &script).succeeds();
    assert_eq!(folder.read("c.cf32").len(), (48usize << 20).div_ceil(100) * 8);
}
