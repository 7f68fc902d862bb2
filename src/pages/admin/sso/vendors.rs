//! What each vendor calls the things that a connection needs, and where in its console they are.

use crate::model::provider::Protocol;

pub struct Vendor {
    /// In the URL, and as the name of its first provider.
    pub id: &'static str,
    pub name: &'static str,
    pub oidc: Guide,
    pub saml: Guide,
}

pub struct Guide {
    pub protocol: Protocol,
    pub steps: &'static [&'static str],
    /// Its name for our redirect URI or assertion consumer service.
    pub callback: &'static str,
    /// For SAML, its name for our entity id.
    pub entity_id: &'static str,
    /// Where the issuer or the metadata is found.
    pub source_hint: &'static str,
}

const fn oidc(callback: &'static str, source_hint: &'static str, steps: &'static [&'static str]) -> Guide {
    Guide { protocol: Protocol::Oidc, steps, callback, entity_id: "", source_hint }
}

const fn saml(
    [callback, entity_id]: [&'static str; 2],
    source_hint: &'static str,
    steps: &'static [&'static str],
) -> Guide {
    Guide { protocol: Protocol::Saml, steps, callback, entity_id, source_hint }
}

pub const ENTRA: &str = "entra";

pub static VENDORS: [Vendor; 4] = [
    Vendor {
        id: "okta",
        name: "Okta",
        oidc: oidc(
            "Sign-in redirect URI",
            "Your Okta URL, such as https://acme.okta.com.",
            &[
                "Under Applications, create an app integration of the type OIDC, Web Application.",
                "Give it the URI below, and assign your people to it.",
                "For SCIM, choose SAML instead: Okta provisions only from SAML and SWA apps that you create.",
            ],
        ),
        saml: saml(
            ["Single sign-on URL", "Audience URI"],
            "On the app's Sign On tab.",
            &[
                "Under Applications, create an app integration of the type SAML 2.0, with the two values below.",
                "Add the attribute statement email, with the value user.email.",
                "Assign your people to the app.",
            ],
        ),
    },
    Vendor {
        id: ENTRA,
        name: "Microsoft Entra ID",
        oidc: oidc(
            "Redirect URI",
            "On the app's Overview page.",
            &[
                "Under App registrations, register a web application with the URI below.",
                "Under Token configuration, add the optional ID token claims email and xms_edov.",
                "Under Certificates & secrets, create a client secret, and copy its value.",
            ],
        ),
        saml: saml(
            ["Reply URL", "Identifier"],
            "The App Federation Metadata Url, under SAML Certificates.",
            &[
                "Under Enterprise applications, create your own application, and choose SAML for its single sign-on.",
                "Under Basic SAML Configuration, enter the two values below.",
                "Assign your people to the application.",
            ],
        ),
    },
    Vendor {
        id: "google",
        name: "Google Workspace",
        oidc: Guide {
            protocol: Protocol::Google,
            ..oidc(
                "Authorised redirect URI",
                "",
                &[
                    "In the Google Cloud console, create an OAuth client for a web application.",
                    "Give it the URI below.",
                ],
            )
        },
        saml: saml(
            ["ACS URL", "Entity ID"],
            "Google has none. Download the metadata, and paste it below.",
            &[
                "In the Admin console, under Web and mobile apps, add a custom SAML app, and download its metadata.",
                "Enter the two values below, and choose the primary email as the Name ID.",
                "Turn the app on for your people.",
            ],
        ),
    },
    Vendor {
        id: "sso",
        name: "Another provider",
        oidc: oidc(
            "Redirect URI",
            "Such as https://id.acme.example/realms/staff.",
            &[
                "Create a confidential OpenID Connect client that uses the authorization code flow.",
                "Give it the URI below, and the scopes email and profile.",
            ],
        ),
        saml: saml(
            ["Assertion consumer service", "Entity id"],
            "Where the provider publishes its SAML metadata.",
            &[
                "Create a SAML 2.0 app with the two values below, and have it sign its assertions.",
                "Have it send the email address, as the attribute email or as the NameID.",
            ],
        ),
    },
];
