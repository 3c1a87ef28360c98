//! The text of a project, in which some parts have several forms. `project.txt` explains the notation.

use std::collections::BTreeMap;

use crate::support::Random;

/// Texts by path.
pub(super) type Files = BTreeMap<String, String>;

struct Choice {
    text_before: &'static str,
    forms: Vec<&'static str>,
    chosen: usize,
}

impl Choice {
    fn is_broken(&self) -> bool {
        self.forms[self.chosen].starts_with('!')
    }
}

pub(super) struct Template {
    choices: Vec<Choice>,
    end: &'static str,
}

impl Template {
    /// With any form of each choice that compiles.
    pub(super) fn parse(text: &'static str, random: &mut Random) -> Template {
        let (mut choices, mut rest) = (Vec::new(), &text[text.find("\n=== ").unwrap()..]);
        while let Some((text_before, after)) = rest.split_once('«') {
            let forms;
            (forms, rest) = after.split_once('»').unwrap();
            let forms: Vec<_> = forms.split('¦').collect();
            let chosen = Some(random.below(forms.len())).filter(|&chosen| !forms[chosen].starts_with('!')).unwrap_or(0);
            choices.push(Choice { text_before, forms, chosen });
        }
        Template { choices, end: rest }
    }

    pub(super) fn files(&self) -> Files {
        let written = |choice: &Choice| {
            let form = choice.forms[choice.chosen];
            choice.text_before.to_owned() + &form.strip_prefix('!').unwrap_or(form).replace("\\n", "\n")
        };
        let text = String::from_iter(self.choices.iter().map(written)) + self.end;
        let files = text.split("\n=== ").filter_map(|file| file.split_once('\n')).filter(|(path, _)| !path.is_empty());
        files.map(|(path, text)| (path.to_owned(), text.to_owned())).collect()
    }

    /// Mends most of what is broken, makes a few other changes, and describes all that. They are few because one that
    /// invalidates much would hide another that invalidates too little.
    pub(super) fn edit(&mut self, random: &mut Random) -> String {
        let mut changes = Vec::new();
        let mut choose = |choice: &mut Choice, chosen: usize| {
            let line = choice.text_before.lines().last().unwrap_or_default();
            changes.push(format!("{line}«{} -> {}»", choice.forms[choice.chosen], choice.forms[chosen]));
            choice.chosen = chosen;
        };
        for choice in self.choices.iter_mut().filter(|choice| choice.is_broken() && random.below(4) > 0) {
            choose(choice, 0);
        }
        for _ in 0..=random.below(4) {
            let index = random.below(self.choices.len());
            let choice = &mut self.choices[index];
            let chosen = (choice.chosen + 1 + random.below(choice.forms.len() - 1)) % choice.forms.len();
            // A program that does not compile has no executable to compare.
            if !choice.forms[chosen].starts_with('!') || random.below(2) == 0 {
                choose(choice, chosen);
            }
        }
        changes.join(" | ")
    }
}
