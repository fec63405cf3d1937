//! What `--stats` shows of a run, whatever the command and however it ends.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use count_as::Stats;
use serde::{Serialize, Serializer};

pub struct Figures {
    pub stats: Stats,
    pub total: Duration,
}

impl Figures {
    fn seconds(&self) -> impl Iterator<Item = (&str, f64)> {
        self.stats.phases().chain([("total", self.total)]).map(|(phase, time)| (phase, time.as_secs_f64()))
    }
}

impl Serialize for Figures {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Json<'a> {
            engine: Option<&'a str>,
            sizes: BTreeMap<&'a str, u64>,
            seconds: BTreeMap<&'a str, f64>,
        }
        Json { engine: self.stats.engine(), sizes: self.stats.sizes().collect(), seconds: self.seconds().collect() }
            .serialize(serializer)
    }
}

impl fmt::Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (stats, row) = (&self.stats, |name: &str, value: &str| format!("{name:<36}{value:>14}"));
        let mut lines = vec![
            row("algorithm", Some(stats.algorithm()).filter(|name| !name.is_empty()).unwrap_or("-")),
            row("engine", stats.engine().unwrap_or("-")),
            row("width", &stats.width().map_or("-".to_owned(), |width| width.to_string())),
        ];
        lines.extend(stats.sizes().map(|(name, size)| row(name, &size.to_string())));
        lines.extend(self.seconds().map(|(phase, time)| row(&format!("time: {phase}"), &format!("{time:.4} s"))));
        lines.extend(stats.reasons().map(String::from));
        f.write_str(&lines.join("\n"))
    }
}
