//! The registry of kinds.

use std::sync::{LazyLock, OnceLock};

use kube::core::cel::{CompiledSchema, compile_schema};
use kube::core::{ApiResource, CustomResourceExt};
use serde_json::Value;

use super::spec::Spec;
use super::{SpecError, definition, each_kind, read};

pub struct Kind {
    pub resource: ApiResource,
    pub delegable: bool,
    define: fn() -> Value,
    definition: OnceLock<Value>,
    rules: OnceLock<CompiledSchema>,
    pub(super) read: fn(&str, &Value) -> Result<(), SpecError>,
}

fn kind<S: Spec>() -> Kind {
    Kind {
        resource: S::Resource::api_resource(),
        delegable: S::DELEGABLE,
        define: definition::of::<S>,
        definition: OnceLock::new(),
        rules: OnceLock::new(),
        read: |name, spec| read::read::<S>(name, spec).map(drop),
    }
}

static KINDS: LazyLock<Vec<Kind>> = LazyLock::new(|| each_kind!(kind).into());

impl Kind {
    pub const TENANT: &str = "Tenant";

    /// Each after the kinds that it refers to.
    pub fn all() -> &'static [Kind] {
        &KINDS
    }

    pub fn named(name: &str) -> Option<&'static Kind> {
        KINDS.iter().find(|kind| kind.name() == name)
    }

    /// The place of the kind `name` in `all`.
    pub fn position(name: &str) -> Option<usize> {
        KINDS.iter().position(|kind| kind.name() == name)
    }

    pub fn name(&self) -> &str {
        &self.resource.kind
    }

    pub fn is_namespaced(&self) -> bool {
        self.name() != Self::TENANT
    }

    /// The CustomResourceDefinition.
    pub fn crd(&self) -> &Value {
        self.definition.get_or_init(self.define)
    }

    /// The OpenAPI schema of a whole object.
    pub fn schema(&self) -> &Value {
        &self.crd()["spec"]["versions"][0]["schema"]["openAPIV3Schema"]
    }

    pub(super) fn rules(&self) -> &CompiledSchema {
        self.rules.get_or_init(|| compile_rules(self.schema()))
    }
}

/// Only the branches that hold a rule: the validator converts a value anew at every level that it visits.
fn compile_rules(schema: &Value) -> CompiledSchema {
    fn prune(schema: &mut CompiledSchema) -> bool {
        schema.validations.retain(|rule| !rule.as_ref().is_ok_and(|rule| rule.is_transition_rule));
        schema.properties.retain(|_, child| prune(child));
        schema.items.take_if(|child| !prune(child));
        schema.additional_properties.take_if(|child| !prune(child));
        let below = !schema.properties.is_empty() || schema.items.is_some() || schema.additional_properties.is_some();
        below || !schema.validations.is_empty()
    }
    let mut compiled = compile_schema(schema);
    prune(&mut compiled);
    compiled
}
