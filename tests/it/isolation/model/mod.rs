//! Random calls, applies, deletions, restores and logins in three tenants, which share a key, a client, a role and a
//! default role. After each, nobody holds more than
//! `reference` allows, and no request has got a 5xx. `TENANTRY_MODEL_SEED` tries another sequence.

mod reference;
mod run;

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use self::reference::{Binding, Declared, PERMISSIONS, Shared};
use self::run::Run;
use crate::harness::*;

const STEPS: usize = 600;

#[derive(Clone, Debug)]
enum Action {
    CreateGroup(&'static str, Vec<&'static str>),
    EditGroup(&'static str, Vec<&'static str>),
    DeleteGroup(&'static str),
    Join(&'static str, &'static str),
    PutRole(Vec<&'static str>),
    SetRole(&'static str, &'static str),
    /// With no role, the tenant's default one.
    CreateUser(&'static str, Option<&'static str>),
    ResetPassword(&'static str),
    CreateKey,
    LogIn,
    Apply(Declared),
    /// Changes what the platform declares for all tenants.
    Share(Shared),
    /// Revokes the declared key, deletes its resource and applies that again.
    ReplaceKey,
    BackUp,
    Restore,
}

#[derive(Clone, Debug)]
struct Step {
    tenant: usize,
    /// Which of the tenant's credentials acts.
    actor: prop::sample::Index,
    /// Whether it acts on the next tenant.
    is_foreign: bool,
    action: Action,
}

fn any_action() -> impl Strategy<Value = Action> {
    let group = || select(&["sre", "sre", "ops"][..]);
    let person = || select(&["helper", "plain", "x", "y"][..]);
    let newcomer = || select(&["x", "y"][..]);
    let role = || select(&["member", "lead", "lead", "app", "operator", "admin"][..]);
    let permissions = || subsequence(&PERMISSIONS[..], 0..3);
    let binding = || select(&[Binding::Absent, Binding::Absent, Binding::InForce, Binding::Expired][..]);
    let declared = (prop::bool::weighted(0.4), prop::bool::weighted(0.2), binding(), binding())
        .prop_map(|(group, user, group_binding, user_binding)| Declared { group, user, group_binding, user_binding });
    prop_oneof![
        10 => (group(), permissions()).prop_map(|(name, permissions)| Action::CreateGroup(name, permissions)),
        6 => (group(), permissions()).prop_map(|(name, permissions)| Action::EditGroup(name, permissions)),
        2 => group().prop_map(Action::DeleteGroup),
        20 => (group(), person()).prop_map(|(group, who)| Action::Join(group, who)),
        8 => permissions().prop_map(Action::PutRole),
        8 => (newcomer(), role()).prop_map(|(who, role)| Action::SetRole(who, role)),
        8 => (newcomer(), prop::option::weighted(0.7, role())).prop_map(|(who, role)| Action::CreateUser(who, role)),
        3 => (prop::option::weighted(0.7, permissions()), select(&["member", "app", "operator"][..]))
            .prop_map(|(app_role, default_role)| Action::Share(Shared { app_role, default_role })),
        8 => person().prop_map(Action::ResetPassword),
        1 => Just(Action::CreateKey),
        3 => Just(Action::LogIn),
        10 => declared.prop_map(Action::Apply),
        1 => Just(Action::ReplaceKey),
        1 => Just(Action::BackUp),
        1 => Just(Action::Restore),
    ]
}

on_both_databases!(nobody_holds_more_than_the_model_allows);

async fn nobody_holds_more_than_the_model_allows(database: Database) {
    let seed = std::env::var("TENANTRY_MODEL_SEED").map_or(1, |seed| seed.parse().unwrap());
    let rng_seed = RngSeed::Fixed(seed * 2 + u64::from(database == Database::Postgres));
    let step = (0..3_usize, any::<prop::sample::Index>(), prop::bool::weighted(0.1), any_action())
        .prop_map(|(tenant, actor, is_foreign, action)| Step { tenant, actor, is_foreign, action });
    let steps =
        prop::collection::vec(step, STEPS).new_tree(&mut TestRunner::new(Config { rng_seed, ..Config::default() }));

    let mut run = Run::start(database).await;
    for (number, step) in steps.unwrap().current().into_iter().enumerate() {
        print!("{number}: ");
        run.take(step).await;
    }
    // A run in which all is refused would show nothing.
    assert!(run.accepted > STEPS / 10, "only {} calls were accepted", run.accepted);
}
