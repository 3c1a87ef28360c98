//! The facts that some finished work has read, such as a call of a mod, and the query that says whether they still hold.
//!
//! The engine knows which work to ask about after an edit. A record becomes a salsa input when it is first asked about,
//! so a live process decodes it once, and salsa tells which of its facts an edit can have changed.

use std::sync::{Arc, Mutex, PoisonError};

use beskid_digest::Digest;
use beskid_query_macro::query;
use rustc_hash::FxHashMap;
use salsa::Durability;
use serde::{Deserialize, Serialize};

use crate::db::Db;
use crate::{Answer, Fact, Fingerprint, Program, Semantics};

/// A fact, and the digest of its answer.
pub type Answered = (Fact, Fingerprint);

/// Facts with the digests of their answers, by subject.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RecordedAnswers {
    /// In order: each subject, and where its facts end in `answers`.
    subjects: Vec<(Fingerprint, usize)>,
    answers: Vec<Answered>,
}

impl RecordedAnswers {
    /// Each answer comes with its subject.
    pub fn new(answers: &[(u64, Answered)]) -> RecordedAnswers {
        let mut order = Vec::from_iter(answers.iter().enumerate().map(|(position, &(subject, _))| (subject, position)));
        order.sort_unstable();
        let mut subjects = Vec::new();
        for same in order.chunk_by(|left, right| left.0 == right.0) {
            subjects.push((Fingerprint(same[0].0), subjects.last().map_or(0, |&(_, end)| end) + same.len()));
        }
        RecordedAnswers { subjects, answers: order.iter().map(|&(_, position)| answers[position].1).collect() }
    }

    pub fn all(&self) -> &[Answered] {
        &self.answers
    }

    pub fn subjects(&self) -> impl Iterator<Item = u64> {
        self.subjects.iter().map(|&(subject, _)| subject.0)
    }

    pub fn with_subjects(&self) -> impl Iterator<Item = (u64, Answered)> {
        let of_subject = |(index, subject)| self.at(index).iter().map(move |&answered| (subject, answered));
        self.subjects().enumerate().flat_map(of_subject)
    }

    fn about(&self, subject: u64) -> Option<&[Answered]> {
        self.subjects.binary_search_by_key(&subject, |&(id, _)| id.0).ok().map(|index| self.at(index))
    }

    fn at(&self, index: usize) -> &[Answered] {
        &self.answers[index.checked_sub(1).map_or(0, |before| self.subjects[before].1)..self.subjects[index].1]
    }
}

#[salsa::input]
#[derive(Debug)]
struct Recorded {
    answers: Arc<RecordedAnswers>,
}

/// The records that are inputs of one database, by the digest of each.
#[derive(Clone, Default)]
pub(crate) struct RecordedInputs(Arc<Mutex<FxHashMap<Digest, Recorded>>>);

#[query]
fn answer(db: &dyn Db, program: Program, fact: Fact) -> Answer {
    Semantics { db, program }.answer(fact)
}

#[query]
fn confirmed(db: &dyn Db, program: Program, record: Recorded, subject: u64) -> Option<Vec<(Fact, Answer)>> {
    let confirm = |&(fact, digest): &Answered| {
        let answer = answer(db, program, fact);
        if answer.digest != digest {
            tracing::debug!(?fact, "a fact has another answer");
        }
        (answer.digest == digest).then(|| (fact, answer.clone()))
    };
    record.answers(db).about(subject)?.iter().map(confirm).collect()
}

impl<'db> Semantics<'db> {
    /// The facts that the record with the digest `id` has about a subject, if there are any and all still get the
    /// recorded answers. `load` is called only for a record that the database has not seen.
    pub fn confirm(
        self,
        id: Digest,
        subject: u64,
        load: impl FnOnce() -> RecordedAnswers,
    ) -> Option<&'db [(Fact, Answer)]> {
        let inputs = || self.db.recorded().0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = inputs().get(&id).copied();
        let record = known.unwrap_or_else(|| {
            let record = Recorded::builder(Arc::new(load())).durability(Durability::NEVER_CHANGE).new(self.db);
            *inputs().entry(id).or_insert(record)
        });
        confirmed(self.db, self.program, record, subject).as_deref()
    }
}
