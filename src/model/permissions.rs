//! Sets of permissions, and the rule by which one covers another. No operation compares each with each.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::Permission;
use super::permission::{ANY, ANY_IAM};

/// A set of this size is quicker to work on again than its results are worth keeping.
const SMALL: usize = 16;
/// The most entries that come of pairing actions with resources, which would otherwise grow with the square.
const MOST_PAIRED: usize = 8192;

type Set = Arc<BTreeSet<Permission>>;

/// A sorted set of permissions. Its clones share it, and the results that are cached with it.
#[derive(Clone, Default)]
pub struct Permissions {
    set: Set,
    cache: Option<Arc<Cache>>,
}

#[derive(Default)]
struct Cache {
    lacked: Latest,
    intersection: Latest,
    expansion: Latest,
    json: OnceLock<Box<RawValue>>,
}

/// The latest argument of an operation, and its result.
#[derive(Default)]
struct Latest(Mutex<Option<(Set, Permissions)>>);

impl Permissions {
    pub fn fixed(texts: &[&'static str]) -> Self {
        texts.iter().copied().map(Permission::fixed).collect()
    }

    /// The app's resources and Tenantry's own.
    pub fn everything() -> Self {
        Self::fixed(&[ANY, ANY_IAM])
    }

    pub fn iter(&self) -> impl Iterator<Item = &Permission> {
        self.set.iter()
    }

    pub fn len(&self) -> usize {
        self.set.len()
    }

    pub fn is_empty(&self) -> bool {
        self.set.is_empty()
    }

    pub fn allows(&self, wanted: &Permission) -> bool {
        let ((resource, action), wildcard) = (wanted.parts(), wanted.wildcard());
        [wildcard, wanted.as_str(), resource].into_iter().any(|held| self.set.contains(held))
            || self.with_wildcard(wildcard).next().is_some() && self.set.contains(&*format!("{wildcard}:{action}"))
    }

    /// The entries that pair `wildcard` with one action.
    fn with_wildcard(&self, wildcard: &str) -> impl Iterator<Item = &Permission> {
        use std::ops::Bound::{Excluded, Included};
        let (first, end) = if wildcard == ANY { ("*:", "*;") } else { ("iam.*:", "iam.*;") };
        self.set.range::<str, _>((Included(first), Excluded(end)))
    }

    /// For a catalogue: whether `permission` means anything in its tenant.
    pub fn knows(&self, permission: &Permission) -> bool {
        permission.as_str().starts_with("iam.") || !Self::from_iter([permission.clone()]).intersect(self).is_empty()
    }

    /// `all-users` and every `*` hand a catalogue out, so it must name plain resources of the app.
    pub fn check_catalogue(&self) -> Result<(), super::Invalid> {
        match self.iter().find(|entry| entry.as_str().starts_with('*') || entry.as_str().starts_with("iam.")) {
            Some(entry) => Err(super::Invalid(format!("the catalogue lists the app's own resources, and not {entry}"))),
            None => Ok(()),
        }
    }

    /// Those that let their holder change the tenant itself.
    pub fn administrative(&self) -> Permissions {
        self.iter().filter(|held| held.administers()).cloned().collect()
    }

    /// The part of `wanted` that this set does not cover.
    pub fn lacks(&self, wanted: &Permissions) -> Permissions {
        self.cached(|cache| &cache.lacked, wanted, || wanted.iter().filter(|one| !self.allows(one)).cloned().collect())
    }

    /// What both give. The result is cached with `self`, so call it on the set that meets only one other.
    pub fn intersect(&self, other: &Permissions) -> Permissions {
        self.cached(
            |cache| &cache.intersection,
            other,
            || {
                let covered =
                    self.iter().filter(|one| other.allows(one)).chain(other.iter().filter(|one| self.allows(one)));
                covered.cloned().chain(self.pair_with(other).chain(other.pair_with(self)).take(MOST_PAIRED)).collect()
            },
        )
    }

    /// What `*:read` here and `devices` in `other` both give, though neither covers the other.
    fn pair_with<'a>(&'a self, other: &'a Permissions) -> impl Iterator<Item = Permission> + 'a {
        other.iter().filter(|whole| whole.parts().1 == ANY).flat_map(|whole| {
            self.with_wildcard(whole.wildcard()).map(|wild| Permission::from_parts(whole.as_str(), wild.parts().1))
        })
    }

    /// Replaces the resource `*` by the catalogue's entries, so that apps can compare plain strings.
    pub fn expand(&self, catalogue: &Permissions) -> Permissions {
        let is_wild = |held: &&Permission| held.parts().0 == ANY;
        // `*` sorts first.
        if catalogue.is_empty() || !self.set.first().is_some_and(|first| is_wild(&first)) {
            return self.clone();
        }
        self.cached(
            |cache| &cache.expansion,
            catalogue,
            || {
                let wild: Permissions = self.iter().take_while(is_wild).cloned().collect();
                if wild.pair_with(catalogue).nth(MOST_PAIRED).is_some() {
                    return self.iter().cloned().collect();
                }
                self.iter().skip_while(is_wild).chain(wild.intersect(catalogue).iter()).cloned().collect()
            },
        )
    }

    /// `work` must make a new set: one that holds this cache would never be freed.
    fn cached(&self, slot: fn(&Cache) -> &Latest, argument: &Self, work: impl FnOnce() -> Self) -> Self {
        let Some(cache) = &self.cache else { return work() };
        let latest = || slot(cache).0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((known, result)) = &mut *latest()
            && (Arc::ptr_eq(known, &argument.set) || *known == argument.set)
        {
            known.clone_from(&argument.set);
            return result.clone();
        }
        let result = work();
        *latest() = Some((argument.set.clone(), result.clone()));
        result
    }

    /// For `serialize_with` in an answer that is JSON and is given often.
    pub fn as_cached_json<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let write = || serde_json::value::to_raw_value(self).expect("a list of strings");
        match self.cache.as_ref().filter(|_| self.len() > SMALL) {
            Some(cache) => cache.json.get_or_init(write).serialize(serializer),
            None => self.serialize(serializer),
        }
    }
}

impl FromIterator<Permission> for Permissions {
    fn from_iter<I: IntoIterator<Item = Permission>>(permissions: I) -> Self {
        let set: BTreeSet<Permission> = permissions.into_iter().collect();
        let is_costly = set.len() > SMALL || set.iter().any(|held| held.parts().0 == held.wildcard());
        Self { set: Arc::new(set), cache: is_costly.then(Arc::default) }
    }
}

impl PartialEq for Permissions {
    fn eq(&self, other: &Self) -> bool {
        self.set == other.set
    }
}

impl Eq for Permissions {}

impl fmt::Display for Permissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.iter().map(Permission::as_str).collect::<Vec<_>>().join(", "))
    }
}

impl fmt::Debug for Permissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{self}]")
    }
}

impl Serialize for Permissions {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.set.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Permissions {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<Permission>::deserialize(deserializer).map(Self::from_iter)
    }
}

impl utoipa::PartialSchema for Permissions {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        utoipa::openapi::ArrayBuilder::new()
            .items(utoipa::openapi::Ref::from_schema_name("Permission"))
            .unique_items(true)
            .into()
    }
}

impl utoipa::ToSchema for Permissions {
    fn schemas(schemas: &mut Vec<(String, utoipa::openapi::RefOr<utoipa::openapi::Schema>)>) {
        schemas.push(("Permission".into(), <Permission as utoipa::PartialSchema>::schema()));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn permission(text: &str) -> Permission {
        text.parse().unwrap()
    }

    #[test]
    fn the_vectors_in_the_manual_hold() {
        let page =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference/permissions.md")).unwrap();
        let mut count = 0;
        for line in page.lines().filter(|line| line.ends_with("| yes |") || line.ends_with("| no |")) {
            let cells: Vec<_> = line.split('|').map(|cell| cell.trim().trim_matches('`')).collect();
            let held = Permissions::from_iter([permission(cells[1])]);
            assert_eq!(held.allows(&permission(cells[2])), cells[3] == "yes", "{line}");
            count += 1;
        }
        assert!(count >= 10);
    }

    #[test]
    fn only_the_wild_resource_is_expanded() {
        let held = Permissions::fixed(&["*:read", "iam.*", "extra"]);
        let catalogue = Permissions::fixed(&["devices", "rules:write", "logs:read"]);
        assert_eq!(held.expand(&catalogue).to_string(), "devices:read, extra, iam.*, logs:read");
        assert_eq!(held.expand(&Permissions::fixed(&["rules"])).to_string(), "extra, iam.*, rules:read");
        assert_eq!(held.expand(&Permissions::default()), held);
    }

    #[test]
    fn actions_times_resources_are_bounded() {
        let many = |text: fn(usize) -> String| Permissions::from_iter((0..256).map(|number| permission(&text(number))));
        let (actions, resources) = (many(|number| format!("*:a{number}")), many(|number| format!("r{number}")));
        assert_eq!(actions.intersect(&resources).len(), MOST_PAIRED);
        assert_eq!(actions.expand(&resources), actions);
    }

    /// The manual's rule, for one pair.
    fn shared(a: &Permission, b: &Permission) -> Option<Permission> {
        let covers = |held: &str, wanted: &str| match held {
            ANY => !wanted.starts_with("iam."),
            ANY_IAM => wanted.starts_with("iam."),
            _ => held == wanted,
        };
        let ((resource, action), (other_resource, other_action)) = (a.parts(), b.parts());
        let resource = if covers(resource, other_resource) {
            other_resource
        } else {
            covers(other_resource, resource).then_some(resource)?
        };
        let action =
            if action == ANY { other_action } else { [ANY, action].contains(&other_action).then_some(action)? };
        Some(Permission::from_parts(resource, action))
    }

    fn any_set() -> impl Strategy<Value = Permissions> {
        let one = "(\\*|iam\\.\\*|iam\\.a|iam|a|a-|b)(:(\\*|r|w))?".prop_map(|text| permission(&text));
        prop::collection::vec(one, 0..6).prop_map(Permissions::from_iter)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 1000, ..ProptestConfig::default() })]

        #[test]
        fn sets_agree_with_comparing_each_with_each(held in any_set(), first in any_set(), second in any_set()) {
            for other in [&first, &first, &second] {
                let both: Permissions = held.iter().flat_map(|a| other.iter().filter_map(|b| shared(a, b))).collect();
                prop_assert_eq!(held.intersect(other), both);
                let is_lacked = |b: &&Permission| held.iter().all(|a| shared(a, b).as_ref() != Some(b));
                prop_assert_eq!(held.lacks(other), other.iter().filter(is_lacked).cloned().collect());
            }
        }
    }
}
