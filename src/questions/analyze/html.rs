//! The analysis as one web page that needs nothing else.

use std::io::{self, Write};

use super::text::{duration, memory};
use super::{Analysis, Cause, Engine, Profile};

const STYLE: &str = include_str!("page/style.css");
const PICTURE: &str = include_str!("page/picture.html");
const SCRIPTS: [&str; 3] = [include_str!("page/layout.js"), include_str!("page/map.js"), include_str!("page/panel.js")];

impl Analysis {
    /// Writes the report as a web page, with a picture of the decomposition. The page loads nothing.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write_html(&self, mut out: impl Write) -> io::Result<()> {
        let inputs = escape(&self.inputs.join(", "));
        write!(
            out,
            r#"<!DOCTYPE html>
<!-- written by count-as -->
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Analysis of {inputs}</title>
<style>{STYLE}</style>
<header><p>count-as analyze</p><h1>{inputs}</h1></header>
"#
        )?;
        if let Some(profile) = &self.program {
            write_headlines(&mut out, profile)?;
        }
        writeln!(out, r#"<div class="columns">"#)?;
        if let Some(profile) = &self.program {
            write_causes(&mut out, profile)?;
        }
        writeln!(out, "<section><h2>The program</h2><dl>")?;
        for (heading, lines) in self.facts() {
            let lines: String = lines.iter().map(|line| format!("<p>{}</p>", escape(line))).collect();
            writeln!(out, "<dt>{heading}</dt><dd>{lines}</dd>")?;
        }
        let advice: String = self.advice.iter().map(|line| format!("<p>{}</p>", escape(line))).collect();
        writeln!(out, "<dt>Advice</dt><dd>{advice}</dd></dl></section></div>")?;
        let Some(profile) = &self.program else { return Ok(()) };
        // With no `<` in the data, no name can end the element.
        let data = serde_json::to_string(&profile.picture)?.replace('<', "\\u003c");
        writeln!(out, r#"{PICTURE}<script type="application/json" id="tree">{data}</script>"#)?;
        writeln!(out, "<script>\n\"use strict\";\n{}</script>", SCRIPTS.join("\n"))
    }
}

fn write_headlines(out: &mut impl Write, profile: &Profile) -> io::Result<()> {
    let prediction = &profile.prediction;
    let (time, space) = match prediction.engine {
        Engine::Tables => ("Predicted time", "Predicted memory"),
        _ => ("Tables would take", "Tables would need"),
    };
    let headlines = [
        ("Width", profile.widths.used.to_string()),
        ("Class", profile.class.name().to_owned()),
        ("Engine", prediction.engine.name().to_owned()),
        (time, duration(prediction.table_seconds)),
        (space, memory(prediction.table_bytes)),
    ];
    let items = headlines.map(|(name, value)| format!("<li><span>{name}</span><strong>{value}</strong></li>"));
    writeln!(out, r#"<ul class="headlines">{}</ul>"#, items.concat())
}

fn write_causes(out: &mut impl Write, profile: &Profile) -> io::Result<()> {
    let width = profile.widths.used;
    let row = |cause: &Cause, instance: &str, is_predicate: bool| {
        let (text, detail, left) = (escape(&cause.text), escape(&cause.detail(instance)), cause.width_without);
        let text = match is_predicate {
            true => format!(r#"<button class="predicate" title="Show it in the picture">{text}</button>"#),
            false => format!("<pre>{text}</pre>"),
        };
        let bar = format!(
            r#"<span class="bar" title="Grey remains, red goes"><i style="width: {}%"></i></span>"#,
            100 * left / width.max(1)
        );
        format!("<tr><td>{text}<small>{detail}</small></td><td>{bar}</td><td>{left}</td></tr>\n")
    };
    writeln!(out, r#"<section id="causes"><h2>What causes the width</h2>"#)?;
    let lists = [("Predicate", &profile.predicates, "atom", true), ("Rule", &profile.rules, "ground rule", false)];
    for (kind, causes, instance, is_predicate) in lists.into_iter().filter(|list| !list.1.is_empty()) {
        let rows: String = causes.iter().map(|cause| row(cause, instance, is_predicate)).collect();
        writeln!(
            out,
            r#"<table><tr><th>{kind}</th><th colspan="2">Width without it, of {width}</th></tr>{rows}</table>"#
        )?;
    }
    let note = profile.note_on_causes().or((width == 0).then(|| "Nothing: no two variables share a rule.".into()));
    writeln!(out, "{}</section>", note.map(|note| format!(r#"<p class="note">{note}</p>"#)).unwrap_or_default())
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
