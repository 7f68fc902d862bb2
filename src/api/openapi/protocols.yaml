# The OAuth endpoints and the gate. Their handlers read forms and headers by hand, so no types describe them.
paths:
  /t/{tenant}/oauth/authorize:
    get:
      operationId: oauth_authorize
      tags: [OpenID provider]
      summary: Send a browser here to log in to a client.
      description: The browser comes back to `redirect_uri` with `code`, `state` and `iss`, or with `error`. The parameters may also be posted as a form.
      security: [{}]
      parameters:
        - $ref: "#/components/parameters/tenant"
        - {name: client_id, in: query, required: true, schema: {type: string}, description: "`CLIENT_ID` in the client's Secret."}
        - {name: redirect_uri, in: query, required: true, schema: {type: string}, example: "https://app.example.com/callback", description: "One of the client's `redirectURIs`."}
        - {name: response_type, in: query, required: true, schema: {type: string, enum: [code]}}
        - {name: scope, in: query, schema: {type: string}, example: openid email, description: "Left out, all of the client's scopes."}
        - {name: state, in: query, schema: {type: string}, description: Comes back unchanged.}
        - {name: nonce, in: query, schema: {type: string}, description: Goes into the ID token.}
        - {name: code_challenge, in: query, schema: {type: string}, description: For PKCE. A public client must send it.}
        - {name: code_challenge_method, in: query, schema: {type: string, enum: [S256]}}
        - {name: prompt, in: query, schema: {type: string}, description: "`none`, `login`, `consent` or `select_account`."}
        - {name: max_age, in: query, schema: {type: integer}, description: "Asks for a new login if the last is older, in seconds."}
        - {name: login_hint, in: query, schema: {type: string}, description: The email address of the person who is expected.}
        - {name: id_token_hint, in: query, schema: {type: string}, description: Only the person in this ID token gets a code.}
        - {name: response_mode, in: query, schema: {type: string, enum: [query, fragment, form_post]}}
        - {name: acr_values, in: query, schema: {type: string}, description: "`mfa` asks for a second factor."}
        - {name: resource, in: query, schema: {type: string}, description: "One of the client's `audiences`. It may be repeated."}
        - {name: claims, in: query, schema: {type: string}, description: "JSON that names single claims for `id_token` and `userinfo`."}
      responses:
        "200": {$ref: "#/components/responses/Page"}
        "303": {description: "To the login page, or back to the client."}
        4XX: {$ref: "#/components/responses/Page"}
        "503": {$ref: "#/components/responses/Page"}
  /t/{tenant}/oauth/token:
    post:
      operationId: oauth_token
      tags: [OpenID provider]
      summary: Exchange a code, a refresh token or the client's credentials for tokens.
      security: &client [{clientSecret: []}, {}]
      parameters: &tenant [$ref: "#/components/parameters/tenant"]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [grant_type]
              properties:
                grant_type: {type: string, enum: [authorization_code, refresh_token, client_credentials, "urn:ietf:params:oauth:grant-type:device_code"]}
                client_id: &client_id {type: string, description: Needed unless the client sends HTTP Basic authentication.}
                client_secret: &client_secret {type: string, description: For a confidential client that does not send HTTP Basic authentication.}
                client_assertion: &client_assertion {type: string, description: "For a client with `jwks` or `jwksURL`: a JWT that it has signed."}
                client_assertion_type: &client_assertion_type {type: string, enum: ["urn:ietf:params:oauth:client-assertion-type:jwt-bearer"]}
                resource: &resource {type: string, description: "One of the client's `audiences`, for the access token's `aud`."}
                code: {type: string, description: "For `authorization_code`."}
                redirect_uri: {type: string, description: "For `authorization_code`: the same as in the authorization request."}
                code_verifier: {type: string, description: "For `authorization_code` with PKCE."}
                refresh_token: {type: string, description: "For `refresh_token`. It works once."}
                device_code: {type: string, description: For the device grant.}
                scope: {type: string, description: "For `refresh_token` and `client_credentials`: fewer scopes than were granted."}
            example: {grant_type: authorization_code, code: sample-only, redirect_uri: "https://app.example.com/callback"}
      responses:
        "200":
          description: The tokens.
          content:
            application/json:
              schema:
                type: object
                required: [access_token, token_type, expires_in, scope]
                properties:
                  access_token: {type: string}
                  token_type: {type: string, enum: [Bearer]}
                  expires_in: {type: integer, description: In seconds.}
                  scope: {type: string}
                  refresh_token: {type: string, description: "For a person, if the client has the grant type `refresh_token`."}
                  id_token: {type: string, description: "With the scope `openid`."}
              example: {access_token: eyJhbGciOiJFZERTQSJ9.sample.sample, token_type: Bearer, expires_in: 900, scope: "reports:read"}
        4XX: &error {$ref: "#/components/responses/OAuthError"}
        "503": *error
  /t/{tenant}/oauth/device:
    post:
      operationId: oauth_device
      tags: [OpenID provider]
      summary: Start a login for a device that has no browser.
      description: Show the person `user_code` and `verification_uri`, and poll the token endpoint with `device_code`.
      security: *client
      parameters: *tenant
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                client_id: *client_id
                client_secret: *client_secret
                client_assertion: *client_assertion
                client_assertion_type: *client_assertion_type
                resource: *resource
                scope: {type: string}
            example: {client_id: 3f2b8c1e-5a47-4d09-9b6e-71c0d2a4e8f5, scope: openid}
      responses:
        "200":
          description: The codes.
          content:
            application/json:
              schema:
                type: object
                required: [device_code, user_code, verification_uri, verification_uri_complete, expires_in, interval]
                properties:
                  device_code: {type: string}
                  user_code: {type: string}
                  verification_uri: {type: string}
                  verification_uri_complete: {type: string}
                  expires_in: {type: integer, description: In seconds.}
                  interval: {type: integer, description: The seconds to wait between polls.}
        4XX: *error
        "503": *error
  /t/{tenant}/oauth/introspect:
    post:
      operationId: oauth_introspect
      tags: [OpenID provider]
      summary: Ask whether a token is active, and what it allows now.
      description: Only a confidential client may ask.
      security: *client
      parameters: *tenant
      requestBody: &token
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [token]
              properties:
                token: {type: string, description: An access token or a refresh token.}
                audience: {type: string, description: "For introspection: only an access token with this in its `aud` is active."}
                client_id: *client_id
                client_secret: *client_secret
                client_assertion: *client_assertion
                client_assertion_type: *client_assertion_type
            example: {token: eyJhbGciOiJFZERTQSJ9.sample.sample}
      responses:
        "200":
          description: The token's claims, if it is active.
          content:
            application/json:
              schema: {type: object, required: [active], properties: {active: {type: boolean}}}
              example: {active: true, sub: 3f2b8c1e-5a47-4d09-9b6e-71c0d2a4e8f5, permissions: ["reports:read"]}
        4XX: *error
        "503": *error
  /t/{tenant}/oauth/revoke:
    post:
      operationId: oauth_revoke
      tags: [OpenID provider]
      summary: End a grant, with its access token and its refresh token.
      security: *client
      parameters: *tenant
      requestBody: *token
      responses:
        "200": {description: "The grant has ended, or the token was not known."}
        4XX: *error
        "503": *error
  /t/{tenant}/oauth/userinfo:
    get:
      operationId: oauth_userinfo
      tags: [OpenID provider]
      summary: The claims about the person, as far as the token's scopes allow.
      description: The route also takes POST.
      security: [bearer: []]
      parameters: *tenant
      responses:
        "200":
          description: The claims.
          content:
            application/json:
              schema: {type: object, required: [sub], properties: {sub: {type: string}}}
              example: {sub: 3f2b8c1e-5a47-4d09-9b6e-71c0d2a4e8f5, email: ada@acme.example, email_verified: true}
        4XX: *error
        "503": *error
  /t/{tenant}/oauth/logout:
    get:
      operationId: oauth_logout
      tags: [OpenID provider]
      summary: Send a browser here to log out.
      description: Without an `id_token_hint` from the browser's session, the person is asked to confirm. The parameters may also be posted as a form.
      security: [{}]
      parameters:
        - $ref: "#/components/parameters/tenant"
        - {name: id_token_hint, in: query, schema: {type: string}}
        - {name: client_id, in: query, schema: {type: string}}
        - {name: post_logout_redirect_uri, in: query, schema: {type: string}, description: "One of the client's `postLogoutRedirectURIs`."}
        - {name: state, in: query, schema: {type: string}, description: Comes back unchanged.}
      responses:
        "200": {$ref: "#/components/responses/Page"}
        "303": {description: "Back to the client, or to the login page."}
        4XX: {$ref: "#/components/responses/Page"}
        "503": {$ref: "#/components/responses/Page"}
  /v1/auth/gate/{tenant}/{permission}:
    get:
      operationId: gate
      tags: [Gate]
      summary: Ask whether a request may reach an app.
      description: The proxy passes on the visitor's cookies and credential, and says which URL was asked for. The tenant `-` admits the users of every tenant. Any method works, and the path may go on.
      security: [{}, {bearer: []}, {apiKey: []}]
      parameters:
        - $ref: "#/components/parameters/tenant"
        - name: permission
          in: path
          required: true
          schema: {type: string, minLength: 1}
          example: "reports:read"
          description: "The permission that the caller needs, or `-` for any member. It may be followed by `,meter=NAME` and `,preflight`."
        - {name: X-Original-URL, in: header, schema: {type: string}, description: "The visitor's URL, as nginx sends it."}
        - {name: X-Forwarded-Proto, in: header, schema: {type: string}, description: "With the next two, the visitor's URL as Caddy and Traefik send it."}
        - {name: X-Forwarded-Host, in: header, schema: {type: string}}
        - {name: X-Forwarded-Uri, in: header, schema: {type: string}}
      responses:
        "200":
          description: The request may pass. The proxy copies these headers to the app.
          headers:
            X-Auth-User: {schema: {type: string}, description: "The person's id, or the key's."}
            X-Auth-Email: {schema: {type: string}}
            X-Auth-Tenant: {schema: {type: string}, description: The tenant's name.}
            X-Auth-Role: {schema: {type: string}}
            X-Auth-Groups: {schema: {type: string}, description: Names with commas between.}
        3XX: {description: "A browser is sent to log in, or on to the app."}
        4XX: &refusal
          description: The request may not pass. A browser gets a page, and a program a problem document.
          content:
            application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}
            text/html: {schema: {type: string}}
        "503": *refusal
components:
  parameters:
    tenant: {name: tenant, in: path, required: true, schema: {type: string, minLength: 1}, example: acme, description: The tenant's name.}
  securitySchemes:
    clientSecret: {type: http, scheme: basic, description: An OIDC client's id and secret}
  responses:
    Page:
      description: A page for the person.
      content: {text/html: {schema: {type: string}}}
    OAuthError:
      description: The request was refused.
      content:
        application/json:
          schema:
            type: object
            required: [error, error_description]
            properties: {error: {type: string}, error_description: {type: string}}
          example: {error: invalid_grant, error_description: "The refresh token is unknown, expired or used."}
