use crate::site::Site;

#[test]
fn a_download_is_the_whole_rows_of_the_file() {
    let rows = "1,74,75,2001\n".repeat(50_000);
    let site = Site::live(&[("overallRoutes.csv", &format!("{rows}2,75,")), ("late.csv", "")]);
    let reply = site.get("/download/overallRoutes.csv");
    assert!(reply.body == rows);
    assert!(reply.head.contains("attachment; filename=\"overallRoutes.csv\""));
    let empty = site.get("/download/late.csv");
    assert_eq!((empty.status, empty.body.as_str()), (200, ""));
}

#[test]
fn only_result_files_are_served() {
    let site = Site::live(&[("notes.csv", "private\n"), (".dashboard.json", "{}"), ("late.csv", "")]);
    for path in [
        "/download/notes.csv",
        "/download/.dashboard.json",
        "/download/topRoutes.csv",
        "/download/../notes.csv",
        "/download/..%2Fnotes.csv",
        "/assets/../notes.csv",
        "/notes.csv",
    ] {
        assert_eq!(site.get(path).status, 404, "{path}");
    }
    let directory = site.dir.path().file_name().unwrap().to_str().unwrap();
    for path in
        [format!("/download/../{directory}/late.csv"), format!("/download/..%2F{directory}%2Flate.csv")]
    {
        assert_eq!(site.get(&path).status, 404, "{path}");
    }
}

#[test]
fn a_link_is_not_followed() {
    let elsewhere = crate::site::dir_with(&[("private.csv", "a,1,private,b\n")]);
    let site = Site::live(&[]);
    std::os::unix::fs::symlink(elsewhere.path().join("private.csv"), site.path("rejected.csv")).unwrap();
    assert_eq!(site.get("/download/rejected.csv").status, 404);
    assert_eq!(site.api("faults")["rejected"], serde_json::json!([]));
    assert_eq!(site.api("status")["files"], serde_json::json!([]));
}
