//! Pipes and the console on Windows. `make iq-windows` runs these under Wine.

use crate::safety::half_way;
use crate::support::{Folder, Run, noise};
use std::os::windows::io::AsRawHandle;
use std::process::Child;
use std::ptr::{null, null_mut};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_CLOSE_EVENT};
use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleA, GetProcAddress};
use windows_sys::Win32::System::Threading::{CreateRemoteThread, WaitForSingleObject};

/// Delivers a console event to the tool alone, as Windows does: on a new thread. When the console
/// is closing, the process is ended as soon as that thread is.
fn deliver(event: u32, child: &mut Child) {
    // SAFETY: `CtrlRoutine` is a thread's entry point whose argument is the event, and a system
    // library lies at the same address in every process.
    unsafe {
        let library = GetModuleHandleA(c"kernelbase.dll".as_ptr().cast());
        let routine = GetProcAddress(library, c"CtrlRoutine".as_ptr().cast()).unwrap();
        let routine: unsafe extern "system" fn(*mut std::ffi::c_void) -> u32 =
            std::mem::transmute(routine);
        let (process, event) = (child.as_raw_handle(), event as usize as *const _);
        let thread = CreateRemoteThread(process, null(), 0, Some(routine), event, 0, null_mut());
        assert!(!thread.is_null());
        // Windows gives five seconds, which a busy machine under Wine may need more than.
        WaitForSingleObject(thread, 60_000);
    }
    _ = child.kill();
}

#[test]
fn standard_input_keeps_its_first_bytes() {
    let output = Folder::new().pipe("convert - - --from cu8", &noise(100_000)).succeeds_quietly();
    assert!(output == noise(100_000));
}

#[test]
fn closing_the_console_finishes_a_live_capture() {
    for (event, output) in [(CTRL_CLOSE_EVENT, "b.sigmf-meta"), (CTRL_BREAK_EVENT, "b.wav")] {
        let folder = Folder::new();
        let mut child = half_way(&folder, output);
        let _open_input = child.stdin.take();
        deliver(event, &mut child);
        // The status depends on whether the tool's own exit or the kill comes first.
        let Run { stderr, .. } = child.wait_with_output().unwrap().into();
        assert!(stderr.contains("interrupted") && stderr.contains("1048576 samples"), "{stderr}");
        assert!(
            folder.run(&format!("convert {output} - --to cu8")).succeeds_quietly()
                == noise(2 << 20)
        );
    }
}
