//! The page of `count-as analyze --html`, in a real browser.

use std::process::Command;
use std::{env, fs};

use serde_json::{Value, json};

use crate::support::{Folder, run};

const BROWSERS: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --window-size=1300,1000 --timeout=100000 --dump-dom";

/// What `page.js` sees when it uses the page of `program` and searches for `query`. `None` if there is no browser.
fn use_page(program: &str, query: &str) -> Option<Value> {
    let folders: Vec<_> = env::split_paths(&env::var_os("PATH")?).collect();
    let browser =
        BROWSERS.iter().flat_map(|name| folders.iter().map(move |f| f.join(name))).find(|path| path.is_file());
    let Some(browser) = browser else {
        assert!(env::var_os("COUNT_AS_NEEDS_BROWSER").is_none(), "none of {BROWSERS:?} is on the PATH");
        eprintln!("skipped: none of {BROWSERS:?} is on the PATH");
        return None;
    };
    let folder = Folder::new();
    let path = folder.file("page.html", "");
    assert!(run(&["analyze", "--algorithm=prim", "--html", &path], program).result().contains("Width:"));
    let page = fs::read_to_string(&path).unwrap();
    assert!(!page.contains("http:") && !page.contains("https:") && page.len() < 2 << 20);
    let watch = "<script>const errors = []; onerror = (error) => errors.push(error);</script><header>";
    let driver = format!("<script>const query = {};\n{}</script>", json!(query), include_str!("page.js"));
    fs::write(&path, page.replacen("<header>", watch, 1) + &driver).unwrap();

    let mut command = Command::new(browser);
    command.args(FLAGS.split_whitespace()).arg(format!("--user-data-dir={}", folder.0.join("profile").display()));
    // Chromium has no sandbox for root, and does not start unless it is told so.
    #[cfg(unix)]
    command.args((std::os::unix::fs::MetadataExt::uid(&fs::metadata(&path).unwrap()) == 0).then_some("--no-sandbox"));
    let output = command.arg(&path).output().unwrap();
    let dom = String::from_utf8_lossy(&output.stdout);
    let seen = dom.split_once("<output>").and_then(|(_, rest)| rest.split_once("</output>"));
    let seen = seen.unwrap_or_else(|| panic!("the script did not finish: {}", String::from_utf8_lossy(&output.stderr)));
    let seen: Value = serde_json::from_str(seen.0).unwrap();
    assert_eq!(seen["errors"], json!([]));
    assert_eq!(
        (&seen["clicked"], &seen["zoomed"], &seen["fitted"]),
        (&json!(true), &json!(true), &json!(true)),
        "{seen}"
    );
    Some(seen)
}

#[test]
fn names_stay_text() {
    let name = r#"p("</script><!--<img src=x onerror=errors.push(1)>&amp;\"")"#;
    let rule = format!(":- {name}, q(1), not q(2).");
    let Some(seen) = use_page(&format!("{{ {name}; q(1..5) }}. {rule} :- q(X), q(X+1), X > 1."), "p/1") else { return };
    assert_eq!(seen["atoms"], json!([name, "q(1)", "q(2)"]));
    assert_eq!((&seen["rules"][0], &seen["images"]), (&json!(rule), &json!(0)));
    assert_eq!(seen["found"], "1 vertex in 1 bag");
}

/// A path is the deepest tree, and the one large table must stand out among the rest.
#[test]
fn ten_thousand_bags_stay_readable() {
    let program = "{ p(1..10001); q(1..14) }. :- p(X), p(X+1). :- q(X) : X = 1..14. :- p(7), q(1).";
    let Some(seen) = use_page(program, "p(9876)") else { return };
    assert!(seen["summary"].as_str().unwrap().starts_with("10,00"), "{seen}");
    assert_eq!(seen["first"], "14 vertices, up to 16,384 rows");
    assert!(seen["redPixels"].as_u64().unwrap() > 10 && seen["paintedShare"].as_f64().unwrap() > 0.03, "{seen}");
    assert!(seen["closestPair"].as_f64().unwrap() > 1.5, "{seen}");
    assert_eq!(seen["found"], "1 vertex in 2 bags");
    assert!(seen["atoms"].as_array().unwrap().contains(&json!("p(9876)")), "{seen}");
}
