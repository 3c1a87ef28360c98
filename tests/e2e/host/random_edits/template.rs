//! The text of a project in which some parts have several forms, so that most random edits leave a program that builds.
//!
//! | Notation | Meaning |
//! |---|---|
//! | `=== PATH` | starts a file, which is absent while its path is empty |
//! | `«first¦second»` | a choice. In a form, `\n` is a line break |
//! | `«first¦!second»` | the same, where the second form may not compile |
//! | `«#name:first¦second»` | changes in step with all choices of that name, as a rename or a move does |
//!
//! A named choice starts with its first form. The mods that take long to compile stand behind such choices, so a short
//! run seldom pays for them.

use std::collections::BTreeMap;

use crate::support::Random;

/// Texts by path.
pub(super) type Files = BTreeMap<String, String>;

#[derive(Clone)]
struct Choice {
    name: Option<&'static str>,
    /// For each form, whether it may fail to compile.
    breaks: Vec<bool>,
    chosen: usize,
}

/// A place in the text that a choice fills.
#[derive(Clone)]
struct Gap {
    text_before: &'static str,
    forms: Vec<&'static str>,
    choice: usize,
}

#[derive(Clone)]
pub(super) struct Template {
    choices: Vec<Choice>,
    gaps: Vec<Gap>,
    end: &'static str,
}

impl Template {
    /// Each choice without a name starts with a random form that compiles.
    pub(super) fn parse(text: &'static str, random: &mut Random) -> Template {
        let (mut choices, mut gaps) = (Vec::<Choice>::new(), Vec::new());
        let mut rest = &text[text.find("\n=== ").unwrap()..];
        while let Some((text_before, after)) = rest.split_once('«') {
            let inside;
            (inside, rest) = after.split_once('»').unwrap();
            let (name, forms) = match inside.strip_prefix('#').and_then(|named| named.split_once(':')) {
                Some((name, forms)) => (Some(name), forms),
                None => (None, inside),
            };
            let forms = Vec::from_iter(forms.split('¦'));
            let namesake = choices.iter().position(|choice| name.is_some() && choice.name == name);
            let choice = namesake.unwrap_or_else(|| {
                let breaks = Vec::from_iter(forms.iter().map(|form| form.starts_with('!')));
                let drawn = random.below(forms.len());
                let chosen = if name.is_some() || breaks[drawn] { 0 } else { drawn };
                choices.push(Choice { name, breaks, chosen });
                choices.len() - 1
            });
            assert_eq!(
                forms.len(),
                choices[choice].breaks.len(),
                "«{inside}» must have as many forms as its namesakes"
            );
            gaps.push(Gap { text_before, forms, choice });
        }
        Template { choices, gaps, end: rest }
    }

    pub(super) fn files(&self) -> Files {
        let filled = |gap: &Gap| {
            let form = gap.forms[self.choices[gap.choice].chosen];
            gap.text_before.to_owned() + &form.strip_prefix('!').unwrap_or(form).replace("\\n", "\n")
        };
        let text = String::from_iter(self.gaps.iter().map(filled)) + self.end;
        let files = text.split("\n=== ").filter_map(|file| file.split_once('\n')).filter(|(path, _)| !path.is_empty());
        files.map(|(path, text)| (path.to_owned(), text.to_owned())).collect()
    }

    /// Mends most of what is broken, and makes a few other changes. They are few because one that invalidates much
    /// would hide another that invalidates too little.
    pub(super) fn edit(&mut self, random: &mut Random) {
        for choice in &mut self.choices {
            if choice.breaks[choice.chosen] && random.below(4) > 0 {
                choice.chosen = 0;
            }
        }
        for _ in 0..random.pick(&[1, 1, 2, 4]) {
            let index = random.below(self.choices.len());
            let choice = &mut self.choices[index];
            let other = (choice.chosen + 1 + random.below(choice.breaks.len() - 1)) % choice.breaks.len();
            // A program that does not compile has no executable to compare.
            if !choice.breaks[other] || random.below(2) == 0 {
                choice.chosen = other;
            }
        }
    }
}
