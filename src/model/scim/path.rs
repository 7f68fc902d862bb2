//! Attribute names, such as `name.givenName`, with or without the URN of their schema.

use super::schema::{self, ENTERPRISE, OF_ENTERPRISE, ResourceType};

/// The keys that lead from a document to an attribute. The first may be the URN of an extension.
pub type Steps = Vec<String>;

/// `None` if the text is no attribute name. Known names come back in the schema's spelling.
pub fn steps(resource: ResourceType, text: &str) -> Option<Steps> {
    let (urn, rest) = match text.rsplit_once(':') {
        // A schema's URN ends in the name of its resource type.
        Some((_, last)) if last.eq_ignore_ascii_case(resource.name()) => (Some(text), None),
        Some((urn, rest)) => (Some(urn), Some(rest)),
        None => (None, Some(text)),
    };
    let mut steps = rest.map_or(Some(Vec::new()), names)?;
    let is_in = |among| steps.first().is_some_and(|name| schema::find(among, name).is_some());
    match urn {
        Some(urn) if !urn.eq_ignore_ascii_case(resource.urn()) => steps.insert(0, urn.to_owned()),
        // Entra ID has sent `manager` without its URN.
        None if resource == ResourceType::User && is_in(OF_ENTERPRISE) => steps.insert(0, ENTERPRISE.to_owned()),
        _ => {}
    }
    let mut among = resource.attributes();
    for step in &mut steps {
        let Some(known) = schema::find(among, step) else { break };
        (*step, among) = (known.name.to_owned(), known.parts());
    }
    Some(steps).filter(|steps| !steps.is_empty())
}

/// An attribute, and at most one sub-attribute.
pub fn names(text: &str) -> Option<Steps> {
    let is_name = |name: &str| {
        let name = name.strip_prefix('$').unwrap_or(name);
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    };
    let names: Steps = text.split('.').map(str::to_owned).collect();
    (names.len() <= 2 && names.iter().all(|name| is_name(name))).then_some(names)
}
