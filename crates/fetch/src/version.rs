//! The order of versions, by which `"*"` chooses one.
//!
//! Semantic versions have their usual order. Registries also hold versions such as `2.0`, `v3` and `2024.01.05.1`,
//! which are ordered by their numbers, so that a newer release is not passed over for the way it is spelled.

/// The numbers of a stable version, which compare as the versions do. Returns `None` for a pre-release, and for a
/// version that is not made of numbers.
pub(crate) fn stable_rank(version: &str) -> Option<Vec<u64>> {
    let without_build = version.split('+').next().unwrap_or(version);
    let numbers = without_build.strip_prefix('v').unwrap_or(without_build).split('.');
    let mut rank: Vec<u64> = numbers.map(|number| number.parse().ok()).collect::<Option<_>>()?;
    while rank.last() == Some(&0) {
        rank.pop();
    }
    Some(rank)
}

/// The highest stable version. Of two with the same numbers, a semantic version wins.
pub(crate) fn highest_stable<'a>(versions: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let ranked =
        versions.filter_map(|version| Some((stable_rank(version)?, semver::Version::parse(version).ok(), version)));
    ranked.max().map(|(_, _, version)| version)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_are_ordered_by_their_numbers() {
        for (versions, highest) in [
            ("0.1.0 2.0 1.9.9", Some("2.0")),
            ("9.0.0 v10 10.0.0-rc.1", Some("v10")),
            ("1.2.3 1.2.3.1 1.02.3", Some("1.2.3.1")),
            ("2.0 2.0.0 2.0.0.0", Some("2.0.0")),
            ("1.0.0+9 1.0.0+10", Some("1.0.0+10")),
            ("nightly 2.0-beta 1..2", None),
        ] {
            assert_eq!(highest_stable(versions.split(' ')), highest, "{versions}");
        }
    }
}
