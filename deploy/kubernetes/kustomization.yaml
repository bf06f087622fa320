# Set the image and the settings below. Then:
#   kubectl create secret generic streammtd --from-literal=http-token=$(openssl rand -hex 16) --from-file=kafka.properties
#   kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
images:
  - name: streammtd
    newName: registry.example.com/streammtd
    newTag: 0.2.0
# A generated name changes with the settings, which restarts the pods.
configMapGenerator:
  - name: streammtd
    literals:
      - STREAMMTD_BOOTSTRAP=kafka:9092
      - STREAMMTD_TOPIC=events
      - STREAMMTD_LOG_FORMAT=json
      # A pod with no CPU limit would otherwise size its engines and refits for the whole node.
      - STREAMMTD_THREADS=2
      # What the memory limit in deployment.yaml holds. Raise both together.
      - STREAMMTD_MAX_KEYS=10000
