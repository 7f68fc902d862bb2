//! Which account an email address means, by the way that a login came in.

use std::net::IpAddr;
use std::sync::Arc;

use super::find_tenant;
use crate::auth::identify::{Snapshot, check_network};
use crate::auth::{Problem, Result};
use crate::model::{DEFAULT_TENANT, Email};
use crate::store::accounts::{self, Account};
use crate::store::tenants::Tenant;

pub enum Entrance {
    /// The tenant's managed account, else a personal member.
    Named(Arc<Tenant>),
    /// The personal account, else the one in `default`, else the one in the tenant that has verified the domain.
    Unnamed,
    /// As `Unnamed`, with the domain's tenant first: the front page has led the person there.
    ByDomain,
}

impl From<Option<Arc<Tenant>>> for Entrance {
    fn from(named: Option<Arc<Tenant>>) -> Self {
        named.map_or(Self::Unnamed, Self::Named)
    }
}

pub struct Lookup {
    pub account: Option<Account>,
    /// A verified personal account that is no member of the named tenant.
    pub outsider: Option<Account>,
    /// Where a managed account of the address would be.
    pub likely_tenant: Option<Arc<Tenant>>,
    /// Why the domain's tenant was left out. It depends on the domain alone, so anyone may be told.
    pub barred: Option<Problem>,
}

impl Entrance {
    pub fn named(&self) -> Option<&Arc<Tenant>> {
        if let Self::Named(tenant) = self { Some(tenant) } else { None }
    }

    /// For someone who has not logged in. A tenant's passwords cannot be tried from outside its networks.
    pub async fn look_up_from(&self, snapshot: &Snapshot, email: &Email, address: IpAddr) -> Result<Lookup> {
        self.named().map_or(Ok(()), |tenant| check_network(tenant, address))?;
        self.find(snapshot, email, |tenant| check_network(tenant, address).err()).await
    }

    /// For an admin.
    pub async fn look_up(&self, snapshot: &Snapshot, email: &Email) -> Result<Lookup> {
        self.find(snapshot, email, |_| None).await
    }

    /// Every kind is always looked up, so that the time is the same.
    async fn find(
        &self,
        snapshot: &Snapshot,
        email: &Email,
        bar: impl Fn(&Tenant) -> Option<Problem>,
    ) -> Result<Lookup> {
        let managed_in = async |tenant: Option<&Arc<Tenant>>| match tenant {
            Some(tenant) => accounts::managed(&mut snapshot.service.db.read(), &tenant.id, email).await,
            None => Ok(None),
        };
        let personal = accounts::personal(&mut snapshot.service.db.read(), email).await?;
        if let Self::Named(tenant) = self {
            let managed = managed_in(Some(tenant)).await?;
            let (member, outsider) = match personal {
                Some(personal) if snapshot.tenant_access(&tenant.id, &personal).await?.is_some() => {
                    (Some(personal), None)
                }
                other => (None, other.filter(|personal| personal.email_verified)),
            };
            return Ok(Lookup {
                account: managed.or(member),
                outsider,
                likely_tenant: Some(tenant.clone()),
                barred: None,
            });
        }
        let (default, of_domain) =
            (snapshot.tenant(DEFAULT_TENANT).await?, find_tenant::by_domain(snapshot, email).await?);
        let (in_default, in_domain) = (managed_in(default.as_ref()).await?, managed_in(of_domain.as_ref()).await?);
        let barred = of_domain.as_deref().and_then(bar);
        let in_domain = in_domain.filter(|_| barred.is_none());
        // Anyone can register an email address, so until it is verified it hides nobody.
        let (verified, unverified) = match personal {
            Some(personal) if personal.email_verified => (Some(personal), None),
            other => (None, other),
        };
        let account = match self {
            Self::ByDomain => in_domain.or(verified).or(in_default),
            _ => verified.or(in_default).or(in_domain),
        };
        Ok(Lookup { account: account.or(unverified), outsider: None, likely_tenant: of_domain.or(default), barred })
    }
}
