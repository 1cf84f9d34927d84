# The nightly job without Airflow. This pod is the driver, which holds the whole graph.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: riftline-nightly
spec:
  schedule: "0 2 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 3600
  jobTemplate:
    spec:
      # A stuck night must not hold up the next, and every retry must see the same date.
      activeDeadlineSeconds: 72000
      backoffLimit: 3 # each retry resumes after the last finished stage
      podFailurePolicy:
        rules:
          - action: FailJob # bad input: a retry will not help
            onExitCodes: {containerName: driver, operator: In, values: [2]}
      template:
        metadata:
          labels: {app.kubernetes.io/name: riftline-driver}
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          initContainers:
            - name: wait-for-export
              image: riftline:0.1.0
              command:
                - python
                - -c
                - |
                  import os, time
                  from riftline.storage.location import Location
                  night = time.strftime("%F", time.gmtime())
                  marker = Location.parse(os.environ["EXPORTS"]) / night / "_SUCCESS"
                  while not marker.exists():
                      print("Waiting for", marker, flush=True)
                      time.sleep(float(os.environ["POLL_SECONDS"]))
              env:
                - &exports {name: EXPORTS, value: "s3://riftline/exports"}
                - {name: POLL_SECONDS, value: "60"}
              envFrom: &credentials
                - secretRef: {name: riftline-store}
              securityContext: &confined
                allowPrivilegeEscalation: false
                capabilities: {drop: [ALL]}
                readOnlyRootFilesystem: true
                runAsNonRoot: true
                seccompProfile: {type: RuntimeDefault}
          containers:
            - name: driver
              image: riftline:0.1.0
              command:
                - sh
                - -c
                - >-
                  exec riftline run "$EXPORTS/`date -u +%F`"
                  --out "$RESULTS/`date -u +%F`"
                  --previous "$RESULTS/`date -u -d yesterday +%F`"
                  ${FIND:+--find "$FIND"} --scheduler "$SCHEDULER"
              env:
                - *exports
                - {name: RESULTS, value: "s3://riftline/results"}
                - {name: FIND, value: ""} # empty: the default analyses
                - {name: SCHEDULER, value: "tcp://riftline-scheduler:8786"}
                - {name: DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT, value: 120s}
              envFrom: *credentials
              resources:
                requests: {cpu: "4", memory: 16Gi}
                limits: {memory: 16Gi}
              securityContext: *confined
              volumeMounts:
                - {name: tmp, mountPath: /tmp}
          volumes:
            - {name: tmp, emptyDir: {}}
