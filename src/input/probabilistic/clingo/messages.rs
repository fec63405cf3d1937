//! Makes the grounder's messages speak of the user's text, and not of what that was rewritten to.

use super::PREFIX;

#[derive(Clone, Default)]
pub(super) struct Translator {
    /// The name and the original text of each file that was rewritten.
    pub files: Vec<(String, String)>,
    /// The user's line that the last message is about, and whether the message goes on to quote a rule.
    subject: Option<(String, bool)>,
}

impl Translator {
    /// Takes the lines of the messages in their order.
    pub fn line(&mut self, line: &str) -> String {
        if line.starts_with(' ') {
            return match &self.subject {
                Some((own, is_quoted)) if *is_quoted || line.contains(PREFIX) => format!("  {own}"),
                _ => line.to_owned(),
            };
        }
        self.subject = None;
        let located = self.files.iter().find_map(|(name, text)| {
            let (place, message) = line.strip_prefix(name)?.strip_prefix(':')?.split_once(": ")?;
            Some((name, text, place.split(':').next()?.parse::<usize>().ok()?, message))
        });
        let Some((name, text, number, message)) = located else { return line.to_owned() };
        let own = text.lines().nth(number.saturating_sub(1)).unwrap_or_default().trim();
        self.subject = Some((own.chars().take(200).collect(), message.ends_with("unsafe variables in:")));
        match message.split_once(" can grow").filter(|(argument, _)| argument.contains(PREFIX)) {
            Some((_, rest)) => format!("{name}:{number}: a term can grow{rest}"),
            None => format!("{name}:{number}: {message}"),
        }
    }

    pub fn text(&mut self, text: &str) -> String {
        text.lines().map(|line| self.line(line)).collect::<Vec<_>>().join("\n")
    }
}
