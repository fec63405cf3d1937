//! What reading has to say apart from its result.

use std::fmt;

/// Who speaks in a [`Message`], and how urgently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageKind {
    /// The input was read, but may not mean what its author thinks.
    Warning,
    /// A line that the grounder wrote.
    Grounder,
}

/// A remark on the input that does not stop the run.
#[derive(Clone, Debug)]
pub struct Message {
    kind: MessageKind,
    text: String,
}

impl Message {
    pub(super) fn warning(text: impl Into<String>) -> Self {
        Self { kind: MessageKind::Warning, text: text.into() }
    }

    pub(super) fn grounder(text: impl Into<String>) -> Self {
        Self { kind: MessageKind::Grounder, text: text.into() }
    }

    pub(super) fn with_text(&self, text: String) -> Self {
        Self { kind: self.kind, text }
    }

    /// What kind of message this is.
    pub fn kind(&self) -> MessageKind {
        self.kind
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
