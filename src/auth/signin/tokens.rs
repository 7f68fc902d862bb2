//! Access tokens, and what a finished login or a refresh answers.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use super::refresh_token::RefreshToken;
use super::steps::Step;
use crate::auth::identify::{Caller, Person, RequestInfo};
use crate::auth::signer::new_jti;
use crate::auth::{ProblemKind, Result, Service};
use crate::model::{Access, AccountId, Email, MfaMethod, Name, Permissions, Policy, SecretString, SessionId, TenantId};
use crate::store::tenants::Tenant;

#[derive(Serialize)]
struct Claims<'a> {
    iss: &'a str,
    aud: &'a str,
    sub: &'a AccountId,
    email: &'a Email,
    email_verified: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    tid: Option<&'a TenantId>,
    sid: &'a SessionId,
    role: &'a Name,
    groups: &'a [Name],
    permissions: &'a Permissions,
    amr: &'a [String],
    iat: i64,
    exp: i64,
    jti: String,
}

#[derive(Serialize, ToSchema)]
pub struct Tokens {
    pub access_token: SecretString,
    pub refresh_token: SecretString,
    /// Always `Bearer`.
    pub token_type: &'static str,
    /// The access token's lifetime in seconds.
    pub expires_in: i64,
    pub user: TokenUser,
}

#[derive(Serialize, ToSchema)]
pub struct TokenUser {
    pub id: AccountId,
    pub email: Email,
    pub display_name: String,
    pub tenant_id: Option<TenantId>,
    pub tenant: Option<Name>,
    pub role: Name,
    pub groups: Vec<Name>,
    pub permissions: Permissions,
}

/// Where a login stands.
#[derive(Serialize, ToSchema)]
#[serde(tag = "status", rename_all = "snake_case")]
pub enum LoginAnswer {
    Ok(Box<Tokens>),
    MfaRequired { mfa_token: SecretString, methods: Vec<MfaMethod> },
    MfaSetupRequired { step_token: SecretString, methods: Vec<MfaMethod> },
    PasswordChangeRequired { step_token: SecretString },
}

impl LoginAnswer {
    pub async fn of(service: &Arc<Service>, request_info: RequestInfo, step: Step) -> Result<Self> {
        Ok(match step {
            Step::Mfa { token, methods } => Self::MfaRequired { mfa_token: token, methods },
            Step::MfaSetup { token, methods } => Self::MfaSetupRequired { step_token: token, methods },
            Step::PasswordChange { token } => Self::PasswordChangeRequired { step_token: token },
            Step::Done { session, refresh_token } => {
                let caller = Caller::of_session(service.snapshot().await?, request_info, &session).await?;
                Self::Ok(Box::new(TokenSubject::of(caller).await?.tokens(&refresh_token)?))
            }
        })
    }
}

/// A session that may have tokens, and what they would say.
pub struct TokenSubject {
    pub person: Person,
    tenant: Option<Arc<Tenant>>,
    access: Arc<Access>,
    /// Whose lifetimes apply.
    policy_tenant: Option<Arc<Tenant>>,
}

impl TokenSubject {
    pub async fn of(caller: Caller) -> Result<Self> {
        let person = Person::unchecked(caller)?;
        let (caller, snapshot) = (&person.caller, &person.caller.snapshot);
        let tenant = match person.session().bound {
            true => snapshot.tenant_by_id(caller.home()).await?,
            false => Box::pin(tenant_for(&person)).await?,
        };
        let access = match &tenant {
            Some(tenant) => caller.admit(tenant).await?,
            None if caller.platform_rank().await?.is_some() => Arc::new(Access::of_platform_admin()),
            None => Arc::new(Access::from_grants(&[])),
        };
        let policy_tenant = if person.session().bound { tenant.clone() } else { snapshot.platform().await? };
        Ok(Self { person, tenant, access, policy_tenant })
    }

    pub fn policy(&self) -> &Policy {
        static DEFAULT: std::sync::LazyLock<Policy> = std::sync::LazyLock::new(Policy::default);
        self.policy_tenant.as_ref().map_or(&DEFAULT, |policy_tenant| &policy_tenant.policy)
    }

    pub fn tokens(&self, refresh_token: &RefreshToken) -> Result<Tokens> {
        let Self { person, tenant, access, .. } = self;
        let (service, session, now) = (person.service(), person.session(), person.caller.snapshot.now);
        let url = &service.settings.public_url;
        // A token of no tenant has an issuer that no tenant's verifier accepts.
        let iss = tenant.as_ref().map_or_else(|| url.to_string(), |tenant| url.issuer(&tenant.name));
        let tid = tenant.as_ref().map(|tenant| &tenant.id);
        let permissions =
            tenant.as_ref().map(|tenant| access.permissions.expand(&tenant.catalogue)).unwrap_or_default();
        let tokens = &tenant.as_ref().map_or(self.policy(), |tenant| &tenant.policy).tokens;
        let (iat, exp) = (now.seconds(), (now + tokens.access_lifetime).min(session.expires_at).seconds());
        let claims = Claims {
            iss: &iss,
            aud: tid.map_or(&iss, TenantId::as_str),
            sub: &person.account.id,
            email: &person.account.email,
            email_verified: person.account.is_email_verified_at_home(),
            tid,
            sid: &session.id,
            role: &access.role,
            groups: &access.groups,
            permissions: &permissions,
            amr: &session.amr,
            iat,
            exp,
            jti: new_jti(),
        };
        Ok(Tokens {
            access_token: SecretString::new(service.signer.sign_access_token(
                tokens.algorithm,
                tokens.token_type,
                &claims,
            )?),
            refresh_token: refresh_token.text(),
            token_type: "Bearer",
            expires_in: exp - iat,
            user: TokenUser {
                id: person.account.id.clone(),
                email: person.account.email.clone(),
                display_name: person.account.name().to_owned(),
                tenant_id: tid.cloned(),
                tenant: tenant.as_ref().map(|tenant| tenant.name.clone()),
                role: access.role.clone(),
                groups: access.groups.clone(),
                permissions,
            },
        })
    }
}

/// A session that is not bound moves on to another tenant when its own no longer admits it, so that no tenant can end it
/// in the others. With no other, it stays for its own tenant to refuse.
async fn tenant_for(person: &Person) -> Result<Option<Arc<Tenant>>> {
    let (caller, snapshot) = (&person.caller, &person.caller.snapshot);
    let admits = async |tenant: &Tenant| match caller.admit(tenant).await {
        Err(problem) if matches!(problem.kind, ProblemKind::Unauthenticated | ProblemKind::Denied) => Ok(false),
        admitted => admitted.map(|_| true),
    };
    let Some(home) = caller.home() else { return Ok(None) };
    let own = snapshot.tenant(home.as_str()).await?;
    if let Some(own) = &own
        && snapshot.tenant_access(home, &person.account).await?.is_some()
        && admits(own).await?
    {
        return Ok(Some(own.clone()));
    }
    for (other, _) in snapshot.tenants_of(&person.account).await? {
        if admits(&other).await? {
            return Ok(Some(other));
        }
    }
    Ok(own)
}
