/** What monitoring scripts add to a page's requests. A preflight fails if any header is not allowed. */
export const TRACE_HEADERS = [
  // W3C Trace Context, as OpenTelemetry sends it
  "traceparent",
  "tracestate",
  "baggage",
  "sentry-trace",
  "newrelic",
  "x-amzn-trace-id",
  // Zipkin
  "b3",
  "x-b3-traceid",
  "x-b3-spanid",
  "x-b3-parentspanid",
  "x-b3-sampled",
  "x-datadog-origin",
  "x-datadog-parent-id",
  "x-datadog-sampling-priority",
  "x-datadog-trace-id",
  // Application Insights
  "request-id",
  "request-context",
];
