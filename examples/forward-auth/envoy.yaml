# A whole configuration. Add your TLS settings, and start Tenantry with this Envoy in --trusted-proxies.
static_resources:
  listeners:
    - address:
        socket_address: {address: 0.0.0.0, port_value: 8443}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: app
                # Without it, X-Forwarded-For is whatever the visitor typed.
                use_remote_address: true
                # Some frameworks read X_Auth_User as X-Auth-User.
                common_http_protocol_options: {headers_with_underscores_action: DROP_HEADER}
                upgrade_configs: [{upgrade_type: websocket}]
                route_config:
                  virtual_hosts:
                    - name: app
                      domains: [app.example.com]
                      routes:
                        - match: {prefix: /}
                          route: {cluster: app}
                http_filters:
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      transport_api_version: V3
                      status_on_error: {code: ServiceUnavailable}
                      # Host, the method and Authorization always go along. Never add X-Forwarded-Host or X-Original-URL.
                      allowed_headers:
                        patterns:
                          - exact: accept
                          - exact: access-control-request-method
                          - exact: cookie
                          - exact: origin
                          - exact: user-agent
                          - exact: x-api-key
                          - exact: x-forwarded-for
                          - exact: x-forwarded-proto
                          # So that the gate can refuse other spellings of its own headers.
                          - safe_regex: {regex: "x.auth..*"}
                      http_service:
                        server_uri: {uri: "http://tenantry.internal:8080", cluster: tenantry, timeout: 15s}
                        path_prefix: /v1/auth/gate/portal/dashboard
                        authorization_response:
                          allowed_upstream_headers:
                            patterns:
                              - prefix: x-auth-
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
  clusters:
    - name: tenantry
      type: STRICT_DNS
      load_assignment:
        cluster_name: tenantry
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: {address: tenantry.internal, port_value: 8080}
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          # Below Tenantry's --idle-timeout. Envoy's default is an hour.
          common_http_protocol_options: {idle_timeout: 600s}
          explicit_http_config: {http_protocol_options: {}}
    - name: app
      type: STRICT_DNS
      load_assignment:
        cluster_name: app
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: {address: app.internal, port_value: 3000}
