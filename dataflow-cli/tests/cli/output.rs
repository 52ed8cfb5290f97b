//! Where output goes: files, links, descriptors and closed pipes.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::Scratch;

fn with_program() -> (Scratch, String) {
    let scratch = Scratch::new();
    scratch.write("in.tac", "x = 2 * 3\nprint x\n");
    let optimised = scratch.dataflow("opt in.tac").text();
    (scratch, optimised)
}

#[test]
fn the_input_is_replaced_whole_and_keeps_its_permissions() {
    let (scratch, optimised) = with_program();
    let path = scratch.path("in.tac");
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    let before = fs::metadata(&path).unwrap();
    assert_eq!(scratch.dataflow("opt in.tac -o in.tac").text(), "");
    let after = fs::metadata(&path).unwrap();
    assert_eq!((scratch.read("in.tac"), after.mode()), (optimised, before.mode()));
    assert_ne!(after.ino(), before.ino());
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 1);
}

#[test]
fn a_new_file_follows_the_umask() {
    let (scratch, _) = with_program();
    scratch.shell("umask 022; dataflow opt in.tac -o new.tac").text();
    assert_eq!(fs::metadata(scratch.path("new.tac")).unwrap().mode() & 0o777, 0o644);
}

#[test]
fn a_failure_leaves_the_old_file() {
    let (scratch, _) = with_program();
    scratch.write("bad.tac", "x = = 1");
    scratch.write("out.tac", "old");
    scratch.dataflow("opt bad.tac -o out.tac").fails(1, "bad.tac:1:");
    assert_eq!(scratch.read("out.tac"), "old");
    scratch.dataflow("opt in.tac -o missing/out.tac").fails(1, "cannot write missing/out.tac");
    scratch.dataflow("opt in.tac -o .").fails(1, "cannot write .");
}

#[test]
fn a_link_stays_a_link() {
    let (scratch, optimised) = with_program();
    for target in ["not-yet.tac", "in.tac"] {
        let link = scratch.path(&format!("to-{target}"));
        symlink(target, &link).unwrap();
        scratch.dataflow(&format!("opt in.tac -o to-{target}")).text();
        assert!(link.is_symlink());
        assert_eq!(scratch.read(target), optimised);
    }
    symlink("circle", scratch.path("circle")).unwrap();
    scratch.dataflow("opt in.tac -o circle").fails(1, "cannot write circle");
}

#[test]
fn a_descriptor_is_written_and_not_replaced() {
    let (scratch, optimised) = with_program();
    for name in ["-", "/dev/stdout", "/dev/fd/1"] {
        scratch.shell(&format!("echo first > log; dataflow opt in.tac -o {name} >> log")).text();
        assert_eq!(scratch.read("log"), format!("first\n{optimised}"));
    }
}

#[test]
fn a_closed_pipe_is_quiet() {
    let scratch = Scratch::new();
    scratch.write("endless.tac", "L: print 1; goto L");
    scratch.write("long.tac", "print 1\n".repeat(20_000));
    for line in ["run endless.tac", "opt long.tac --passes none", "analyze liveness long.tac"] {
        scratch.shell(&format!("(dataflow {line}; echo $? > status) | head -c 1")).text();
        assert_eq!(scratch.read("status"), "0\n");
    }
}
