# Makes references follow namePrefix, nameSuffix and secretGenerator. Copy this folder, and list it under `components`.
# kustomize follows a reference only within a namespace, and does not know that a Tenant has none. So set `namespace`
# in your kustomization, or metadata.namespace on the Tenant, where Kubernetes ignores it.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
configurations: [references.yaml]
