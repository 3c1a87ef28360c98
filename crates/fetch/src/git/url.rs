//! The URLs of git repositories, which may also be paths or have the form `host:path` of ssh.

use beskid_http::split_login;

/// The URL as messages and the lock file may hold it. Over ssh the user's name is part of the address and no secret,
/// but over HTTP it is often a token.
pub(crate) fn public_url(url: &str) -> String {
    match split_login(url) {
        (Some(login), bare) if url.starts_with("ssh://") => {
            let user = login.split(':').next().unwrap_or(login);
            bare.replacen("://", &format!("://{user}@"), 1)
        }
        (_, bare) => bare,
    }
}

/// Removes the login of `url` from something that git said.
pub(super) fn hide_login(text: &str, url: &str) -> String {
    match split_login(url) {
        (Some(login), _) if public_url(url) != url => text.replace(&format!("{login}@"), ""),
        _ => text.to_owned(),
    }
}

/// Where the repository at `parent` gets a submodule whose URL is `declared`.
pub(super) fn of_submodule(parent: &str, declared: &str) -> Result<String, String> {
    if !declared.starts_with("./") && !declared.starts_with("../") {
        // Otherwise a stranger's repository could bring any repository of this machine into the build.
        if is_local(declared) && !is_local(parent) {
            return Err(format!("`{declared}` is on this machine, and the repository that names it is not"));
        }
        return Ok(declared.to_owned());
    }
    let Some((host, path)) = split_host(parent) else {
        let (scheme, path) = parent.split_at(if parent.starts_with("file://") { "file://".len() } else { 0 });
        return Ok(format!("{scheme}{}", beskid_project::normalize(format!("{path}/{declared}").as_ref()).display()));
    };
    // Only the path changes, so the parent's login never goes to another host.
    let joined = beskid_project::normalize(format!("{path}/{declared}").as_ref());
    Ok(format!("{host}{}", joined.display()))
}

fn is_local(url: &str) -> bool {
    split_host(url).is_none()
}

/// Splits the URL of another machine before its path.
fn split_host(url: &str) -> Option<(&str, &str)> {
    let path_start = match url.split_once("://") {
        Some(("file", _)) => return None,
        Some((scheme, rest)) => scheme.len() + "://".len() + rest.find('/').unwrap_or(rest.len()),
        None => url.find(':').filter(|&colon| !url[..colon].contains('/'))? + 1,
    };
    Some(url.split_at(path_start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_relative_submodule_stays_on_its_parents_host() {
        for (parent, declared, expected) in [
            ("https://me:pw@a.test/team/app.git", "../lib.git", "https://me:pw@a.test/team/lib.git"),
            ("https://me:pw@a.test/app/", "../../../b.test/lib", "https://me:pw@a.test/b.test/lib"),
            ("git@a.test:team/app.git", "../lib.git", "git@a.test:team/lib.git"),
            ("git@a.test:app.git", "../lib.git", "git@a.test:lib.git"),
            ("file:///srv/app", "./lib", "file:///srv/app/lib"),
            ("../app", "../../lib", "../../lib"),
            ("../app", "/srv/lib", "/srv/lib"),
        ] {
            assert_eq!(of_submodule(parent, declared).unwrap(), expected);
        }
    }

    #[test]
    fn a_remote_repository_cannot_name_a_local_one() {
        for declared in ["/srv/lib", "file:///srv/lib", "lib", "/srv/a:b"] {
            assert!(of_submodule("https://a.test/app", declared).is_err(), "{declared}");
        }
    }

    #[test]
    fn passwords_and_tokens_are_not_public() {
        assert_eq!(public_url("https://token@a.test/app"), "https://a.test/app");
        assert_eq!(public_url("ssh://git:pw@a.test/app"), "ssh://git@a.test/app");
        assert_eq!(public_url("git@a.test:app"), "git@a.test:app");
    }
}
