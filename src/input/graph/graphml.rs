//! GraphML, with one graph that is not nested. No entity of the document's own is expanded.

use std::borrow::Cow;
use std::collections::HashMap;

use encoding_rs::{Encoding, UTF_8};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

use super::nodes::{Document, Element};
use super::{Graph, error_at};
use crate::core::error::Result;
use crate::input::Context;
use crate::input::limits::MAX_ATTRIBUTE_NAME;
use crate::input::scanner::{Lines, quote};
use crate::input::text::{decode, utf8};

/// What an open element is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tag {
    Root,
    Key,
    Default,
    Graph,
    Node,
    Edge,
    Data,
    /// Descriptions, ports, and whatever an editor keeps.
    Other,
}

#[derive(Default)]
struct Parser {
    document: Document,
    open: Vec<Tag>,
    has_graph: bool,
    /// The names of the attributes, by the ids of their keys.
    keys: HashMap<String, String>,
    /// The attribute of the open key or data, whether edges may have it, and the text so far.
    attribute: String,
    is_for_edges: bool,
    text: String,
}

pub(super) fn read(text: &[u8], context: Context<'_>) -> Result<Graph> {
    let text = match utf8(text) {
        Ok(text) => Cow::from(text),
        Err(error) => decode(text, declared_encoding(text).ok_or(error)?)?.into(),
    };
    let (mut reader, mut lines, mut parser) = (Reader::from_str(&text), Lines::new(text.as_bytes()), Parser::default());
    reader.config_mut().expand_empty_elements = true;
    loop {
        let line = lines.at(reader.buffer_position() as usize);
        let outcome = match reader.read_event() {
            Ok(Event::Eof) if parser.open.is_empty() && parser.has_graph => break,
            Ok(Event::Eof) if parser.open.is_empty() => Err("there is no `graph` element".to_owned()),
            Ok(Event::Eof) => Err("an element is left open: the file may be cut short".to_owned()),
            Ok(event) => parser.take(&event, line),
            Err(error) => Err(malformed(error)),
        };
        outcome.map_err(|message| error_at(line, message))?;
    }
    // igraph and yEd number the nodes so, and keep their names apart.
    let is_made_up = |id: &str| id.strip_prefix('n').is_some_and(|number| number.parse::<u64>().is_ok());
    parser.document.into_graph(is_made_up, context)
}

/// The legacy encoding in `<?xml version="1.0" encoding="ISO-8859-1"?>`.
fn declared_encoding(text: &[u8]) -> Option<&'static Encoding> {
    let Ok(Event::Decl(declaration)) = Reader::from_reader(text).read_event() else { return None };
    Encoding::for_label(declaration.encoding()?.ok()?.as_bytes()).filter(|&encoding| encoding != UTF_8)
}

type Step<T = ()> = std::result::Result<T, String>;

impl Parser {
    fn take(&mut self, event: &Event<'_>, line: u64) -> Step {
        let has_text = matches!(self.open.last(), Some(Tag::Data | Tag::Default));
        match event {
            Event::Start(start) => {
                let tag = self.start(start, line)?;
                self.open.push(tag);
            }
            Event::End(_) => self.end(),
            Event::Text(text) if has_text => self.text += &text.xml10_content(),
            Event::CData(text) if has_text => self.text += &text.xml10_content(),
            Event::GeneralRef(name) if has_text => {
                self.text += &escape::unescape(&format!("&{};", name.xml10_content())).map_err(malformed)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, start: &BytesStart<'_>, line: u64) -> Step<Tag> {
        let get = |name: &str| -> Step<Option<String>> {
            let attribute = start.try_get_attribute(name).map_err(malformed)?;
            let value = attribute.map(|attribute| attribute.normalized_value(XmlVersion::Implicit1_0));
            Ok(value.transpose().map_err(malformed)?.map(Cow::into_owned))
        };
        let name = start.local_name();
        Ok(match (self.open.last(), name.as_ref()) {
            (None, "graphml") => Tag::Root,
            (None, other) => {
                return Err(format!("of XML files only GraphML is read, and this one is {}", quote(other.as_bytes())));
            }
            (Some(Tag::Root), "key") => {
                let id = get("id")?.unwrap_or_default();
                self.attribute = get("attr.name")?.or(get("yfiles.type")?).unwrap_or_else(|| id.clone());
                self.attribute = self.attribute.chars().take(MAX_ATTRIBUTE_NAME).collect();
                self.is_for_edges = matches!(get("for")?.as_deref(), None | Some("edge" | "all"));
                self.keys.insert(id, self.attribute.clone());
                Tag::Key
            }
            (Some(Tag::Root), "graph") if self.has_graph => return Err("a second graph; a file holds one".into()),
            (Some(Tag::Root), "graph") => {
                self.has_graph = true;
                self.document.is_directed = get("edgedefault")?.as_deref() != Some("undirected");
                Tag::Graph
            }
            (Some(Tag::Node | Tag::Edge | Tag::Graph), "graph") => return Err("nested graphs are not read".into()),
            (Some(Tag::Graph), "hyperedge") => return Err("hyperedges are not read".into()),
            (Some(Tag::Graph | Tag::Node), "locator") => return Err("graphs in other files are not read".into()),
            (Some(Tag::Graph), "node") => {
                self.document.nodes.push(Element { line, keys: [get("id")?, None], ..Element::default() });
                Tag::Node
            }
            (Some(Tag::Graph), "edge") => {
                let is_directed = get("directed")?.map(|value| value == "true" || value == "1");
                let keys = [get("source")?, get("target")?];
                self.document.edges.push(Element { line, keys, is_directed, attributes: Vec::new() });
                Tag::Edge
            }
            (Some(Tag::Root | Tag::Node | Tag::Edge), "node" | "edge") => {
                return Err("nodes and edges belong directly in the `graph` element".into());
            }
            (Some(Tag::Key), "default") => Tag::Default,
            (Some(Tag::Node | Tag::Edge), "data") => {
                let key = get("key")?.unwrap_or_default();
                self.attribute = self.keys.get(&key).cloned().unwrap_or(key);
                Tag::Data
            }
            _ => Tag::Other,
        })
    }

    fn end(&mut self) {
        let list = match (self.open.pop(), self.open.last()) {
            (Some(Tag::Data), Some(Tag::Node)) => self.document.nodes.last_mut().map(|node| &mut node.attributes),
            (Some(Tag::Data), _) => self.document.edges.last_mut().map(|edge| &mut edge.attributes),
            (Some(Tag::Default), _) => self.is_for_edges.then_some(&mut self.document.defaults),
            _ => return,
        };
        let text = std::mem::take(&mut self.text);
        if let Some(list) = list {
            list.push((self.attribute.clone(), text.trim().to_owned()));
        }
    }
}

fn malformed(error: impl std::fmt::Display) -> String {
    let cause: String = error.to_string().chars().filter(|c| !c.is_control()).take(200).collect();
    format!("malformed XML: {cause}")
}
