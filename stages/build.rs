fn main() {
    fingerprint::emit("COMPUTING_FINGERPRINT", &["present", "irfmatch-report"]);
    fingerprint::emit("SOURCE_FINGERPRINT", &[]);
}
