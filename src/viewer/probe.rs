//! The values and the neighbours under the pointer. They come from a thread of their own, since a lattice level may
//! have to read and decode tiles for them.

use std::sync::{Arc, mpsc};

use super::Wake;
use crate::PreparedLevel;
use crate::reconstruct::Neighbour;

pub(super) struct Finding {
    pub position: Vec<f64>,
    pub values: Vec<f64>,
    /// The heaviest first.
    pub neighbours: Vec<Neighbour>,
}

#[derive(Clone)]
struct Question {
    /// Counts the questions.
    number: usize,
    field: Arc<PreparedLevel>,
    position: Vec<f64>,
}

/// Dropping it ends the thread.
pub(super) struct Probe {
    /// For the last position that was answered, unless there is no value.
    pub finding: Option<Finding>,
    questions: mpsc::Sender<Question>,
    answers: mpsc::Receiver<(usize, Option<Finding>)>,
    asked: Option<Question>,
    /// The numbers of the last question that was sent, and of the last that was answered or withdrawn.
    sent: usize,
    closed: usize,
}

impl Probe {
    pub fn start(wake: Wake) -> Self {
        let ((questions, inbox), (outbox, answers)) = (mpsc::channel::<Question>(), mpsc::channel());
        std::thread::spawn(move || {
            while let Ok(oldest) = inbox.recv() {
                let newest = inbox.try_iter().last().unwrap_or(oldest);
                if outbox.send((newest.number, newest.answer())).is_ok() {
                    wake();
                }
            }
        });
        Self { finding: None, questions, answers, asked: None, sent: 0, closed: 0 }
    }

    /// Asks, unless this was the last question.
    pub fn point_at(&mut self, field: &Arc<PreparedLevel>, position: Vec<f64>) {
        if self.asked.as_ref().is_none_or(|asked| !Arc::ptr_eq(&asked.field, field) || asked.position != position) {
            self.sent += 1;
            let question = self.asked.insert(Question { number: self.sent, field: Arc::clone(field), position });
            drop(self.questions.send(question.clone()));
        }
    }

    pub fn withdraw(&mut self) {
        (self.finding, self.asked, self.closed) = (None, None, self.sent);
    }

    pub fn poll(&mut self) {
        loop {
            match self.answers.try_recv() {
                Ok((number, finding)) if number > self.closed => (self.closed, self.finding) = (number, finding),
                Ok(_) => {}
                Err(mpsc::TryRecvError::Empty) => return,
                Err(mpsc::TryRecvError::Disconnected) => return self.withdraw(),
            }
        }
    }

    /// Whether no answer is on its way.
    pub fn is_settled(&self) -> bool {
        self.closed == self.sent
    }
}

impl Question {
    /// A damaged tile is a position without a value here. The frame tells of it.
    fn answer(&self) -> Option<Finding> {
        let values = self.field.sample(&self.position).ok().filter(|values| !values.iter().all(|it| it.is_nan()))?;
        let mut neighbours = self.field.neighbours(&self.position).ok()?;
        neighbours.sort_by(|a, b| b.1.total_cmp(&a.1));
        Some(Finding { position: self.position.clone(), values, neighbours })
    }
}
