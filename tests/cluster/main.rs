//! The real program against a real kube-apiserver, controller manager and kubectl.

#[path = "../support/mod.rs"]
mod support;

#[macro_use]
mod harness;

mod admission;
mod chart;
mod chart_rendering;
mod convergence;
mod delegation;
mod failover;
mod gitops;
mod manual;
mod oidc_client;
mod quickstart;
mod recovery;
mod secrets;
mod sso;
mod start_up;
