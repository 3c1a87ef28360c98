//! Puts the services in an order in which each comes after those that it needs, and says when each is made.
//!
//! A depth-first search in written order gives that order, and finds the cycles on the way.

use beskid_diagnostics::codes;

use super::{Builder, HOST_LEVEL};
use crate::hosts::Lifetime;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unvisited,
    /// It is on the path that is being followed.
    Open,
    /// With the scoped service that it is or that it takes, itself or through transient ones.
    Done(Option<usize>),
}

impl Builder<'_, '_> {
    pub(super) fn order_services(&mut self) {
        let mut states = vec![State::Unvisited; self.wiring.services.len()];
        for index in 0..states.len() {
            self.visit(index, &mut states, &mut Vec::new());
        }
    }

    /// Gives the scoped service that this one cannot be made without.
    fn visit(&mut self, index: usize, states: &mut [State], path: &mut Vec<usize>) -> Option<usize> {
        match states[index] {
            State::Done(scoped) => return scoped,
            State::Open => {
                self.report_cycle(index, path);
                return None;
            }
            State::Unvisited => states[index] = State::Open,
        }
        let service = &self.wiring.services[index];
        let (declared, level) = (service.declared, service.level);
        let needs: Vec<_> = service.fields.iter().flat_map(|(_, supply)| supply.services()).copied().collect();
        path.push(index);
        let mut scoped_need = None;
        for need in needs {
            scoped_need = scoped_need.or(self.visit(need, states, path));
        }
        path.pop();

        let scoped = match declared.lifetime {
            Lifetime::Scoped => Some(index),
            Lifetime::Transient => scoped_need,
            Lifetime::Single => {
                if let Some(need) = scoped_need {
                    self.report_captive(index, need);
                }
                None
            }
        };
        // What needs no activation is made at the launch, even if it is listed in a scope.
        self.wiring.levels[if scoped.is_some() { level } else { HOST_LEVEL }].makes.push(index);
        states[index] = State::Done(scoped);
        scoped
    }

    fn report_cycle(&mut self, index: usize, path: &[usize]) {
        let services = &self.wiring.services;
        let cycle = path.iter().skip_while(|&&step| step != index).chain([&index]);
        let names: Vec<_> = cycle.map(|&step| services[step].declared.implementation.to_string()).collect();
        let (place, message) =
            (services[index].declared.place, format!("services need each other: {}", names.join(" -> ")));
        self.report(codes::E1703, place, message, None)
            .help("move what they share into a third service, or let one of them raise an event");
    }

    fn report_captive(&mut self, single: usize, scoped: usize) {
        let [single, scoped] = [single, scoped].map(|index| self.wiring.services[index].declared);
        let message =
            format!("the `single` service `{}` would outlive the scoped `{}`", single.implementation, scoped.key);
        self.report(codes::E1725, single.place, message, None)
            .related(scoped.place, "it needs this one")
            .help("remove `single`, to have one for each activation of the scope");
    }
}
