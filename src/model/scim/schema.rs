//! The attributes of users and groups. `/Schemas` is made from the same table that documents are read by.

pub const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ResourceType {
    User,
    Group,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Text,
    Flag,
    Time,
    Binary,
    /// With what it refers to.
    Reference(&'static str),
    Complex(&'static [Attribute]),
}

#[derive(Clone, Copy)]
pub struct Attribute {
    pub name: &'static str,
    pub kind: Kind,
    pub is_list: bool,
    pub is_case_exact: bool,
    pub is_read_only: bool,
}

const fn of(name: &'static str, kind: Kind) -> Attribute {
    Attribute { name, kind, is_list: false, is_case_exact: false, is_read_only: false }
}

const fn text(name: &'static str) -> Attribute {
    of(name, Kind::Text)
}

const fn exact(attribute: Attribute) -> Attribute {
    Attribute { is_case_exact: true, ..attribute }
}

const fn read_only(attribute: Attribute) -> Attribute {
    Attribute { is_read_only: true, ..attribute }
}

const fn list(name: &'static str, parts: &'static [Attribute]) -> Attribute {
    Attribute { is_list: true, ..of(name, Kind::Complex(parts)) }
}

const PRIMARY: Attribute = of("primary", Kind::Flag);
const USUAL: &[Attribute] = &[text("value"), text("display"), text("type"), PRIMARY];
const ID: Attribute = read_only(exact(text("id")));
const EXTERNAL_ID: Attribute = exact(text("externalId"));
const SCHEMAS: Attribute = read_only(Attribute { is_list: true, ..text("schemas") });
const META: Attribute = read_only(of(
    "meta",
    Kind::Complex(&[text("resourceType"), of("created", Kind::Time), of("lastModified", Kind::Time), text("location")]),
));

const NAME: &[Attribute] = &[
    text("formatted"),
    text("familyName"),
    text("givenName"),
    text("middleName"),
    text("honorificPrefix"),
    text("honorificSuffix"),
];
const ADDRESS: &[Attribute] = &[
    text("formatted"),
    text("streetAddress"),
    text("locality"),
    text("region"),
    text("postalCode"),
    text("country"),
    text("type"),
    PRIMARY,
];
const PHOTO: &[Attribute] = &[exact(of("value", Kind::Reference("external"))), text("display"), text("type"), PRIMARY];
const CERTIFICATE: &[Attribute] = &[exact(of("value", Kind::Binary)), text("display"), text("type"), PRIMARY];
const GROUP_OF_USER: &[Attribute] =
    &[read_only(exact(text("value"))), read_only(of("$ref", Kind::Reference("Group"))), read_only(text("display"))];
const MANAGER: &[Attribute] = &[text("value"), of("$ref", Kind::Reference("User")), read_only(text("displayName"))];

pub const OF_ENTERPRISE: &[Attribute] = &[
    text("employeeNumber"),
    text("costCenter"),
    text("organization"),
    text("division"),
    text("department"),
    of("manager", Kind::Complex(MANAGER)),
];

const OF_USER: &[Attribute] = &[
    ID,
    EXTERNAL_ID,
    SCHEMAS,
    META,
    text("userName"),
    of("name", Kind::Complex(NAME)),
    text("displayName"),
    text("nickName"),
    exact(of("profileUrl", Kind::Reference("external"))),
    text("title"),
    text("userType"),
    text("preferredLanguage"),
    text("locale"),
    text("timezone"),
    of("active", Kind::Flag),
    list("emails", USUAL),
    list("phoneNumbers", USUAL),
    list("ims", USUAL),
    list("photos", PHOTO),
    list("addresses", ADDRESS),
    read_only(list("groups", GROUP_OF_USER)),
    list("entitlements", USUAL),
    list("roles", USUAL),
    list("x509Certificates", CERTIFICATE),
    of(ENTERPRISE, Kind::Complex(OF_ENTERPRISE)),
];

const OF_GROUP: &[Attribute] = &[
    ID,
    EXTERNAL_ID,
    SCHEMAS,
    META,
    text("displayName"),
    list("members", &[exact(text("value")), of("$ref", Kind::Reference("User"))]),
];

impl ResourceType {
    pub fn name(self) -> &'static str {
        match self {
            Self::User => "User",
            Self::Group => "Group",
        }
    }

    pub fn urn(self) -> &'static str {
        match self {
            Self::User => "urn:ietf:params:scim:schemas:core:2.0:User",
            Self::Group => "urn:ietf:params:scim:schemas:core:2.0:Group",
        }
    }

    /// The attribute that each has, and that no two share.
    pub fn key(self) -> &'static str {
        match self {
            Self::User => "userName",
            Self::Group => "displayName",
        }
    }

    /// The enterprise extension counts as one complex attribute, named by its URN.
    pub fn attributes(self) -> &'static [Attribute] {
        match self {
            Self::User => OF_USER,
            Self::Group => OF_GROUP,
        }
    }
}

impl Attribute {
    pub fn parts(&self) -> &'static [Attribute] {
        if let Kind::Complex(parts) = self.kind { parts } else { &[] }
    }
}

pub fn find(among: &'static [Attribute], name: &str) -> Option<&'static Attribute> {
    among.iter().find(|attribute| attribute.name.eq_ignore_ascii_case(name))
}

/// The attribute at the end of `steps`, if the schema has it.
pub fn find_below(among: &'static [Attribute], steps: &[String]) -> Option<&'static Attribute> {
    let (first, rest) = steps.split_first()?;
    rest.iter().try_fold(find(among, first)?, |parent, name| find(parent.parts(), name))
}
