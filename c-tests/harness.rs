//! Runs each suite of the C harness as a Rust test.

// The C code calls its symbols.
use doppler_ffi as _;

macro_rules! suite {
    ($name:ident) => {
        #[test]
        #[cfg_attr(not(unix), ignore = "with MinGW, run `make test-libraries`")]
        fn $name() {
            #[cfg(unix)]
            run(concat!(stringify!($name), "\0"));
        }
    };
}

#[cfg(unix)]
fn run(name: &str) {
    unsafe extern "C" {
        fn harness_run(name: *const std::ffi::c_char) -> std::ffi::c_int;
    }
    // The harness has global state, the choice of backend included.
    static ONE_AT_A_TIME: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let failures = {
        let _turn = ONE_AT_A_TIME.lock();
        // SAFETY: the name is terminated, and the lock keeps other suites out.
        unsafe { harness_run(name.as_ptr().cast()) }
    };
    assert_eq!(failures, 0, "see the harness's messages on standard error");
}

// build.rs makes this from suites/list.def.
include!(concat!(env!("OUT_DIR"), "/suites.rs"));
