//! The budgets of one invocation.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Budget {
    Steps,
    MemoryMb,
    Depth,
    OutputNodes,
    Seconds,
}

impl Budget {
    pub const ALL: [Budget; 5] = [Budget::Steps, Budget::MemoryMb, Budget::Depth, Budget::OutputNodes, Budget::Seconds];

    /// The key in a dependency's `limits` block.
    pub fn name(self) -> &'static str {
        match self {
            Budget::Steps => "steps",
            Budget::MemoryMb => "memoryMb",
            Budget::Depth => "depth",
            Budget::OutputNodes => "outputNodes",
            Budget::Seconds => "seconds",
        }
    }

    pub fn from_name(name: &str) -> Option<Budget> {
        Budget::ALL.into_iter().find(|budget| budget.name() == name)
    }
}

impl fmt::Display for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Limits {
    /// Calls and loop turns.
    pub steps: u64,
    /// Live heap.
    pub memory_mb: u64,
    /// Nested calls.
    pub depth: u64,
    pub output_nodes: u64,
    pub seconds: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { steps: 500_000_000, memory_mb: 512, depth: 10_000, output_nodes: 5_000_000, seconds: 60 }
    }
}

impl Limits {
    pub fn get(mut self, budget: Budget) -> u64 {
        *self.field(budget)
    }

    pub fn set(&mut self, budget: Budget, value: u64) {
        *self.field(budget) = value;
    }

    fn field(&mut self, budget: Budget) -> &mut u64 {
        match budget {
            Budget::Steps => &mut self.steps,
            Budget::MemoryMb => &mut self.memory_mb,
            Budget::Depth => &mut self.depth,
            Budget::OutputNodes => &mut self.output_nodes,
            Budget::Seconds => &mut self.seconds,
        }
    }
}
