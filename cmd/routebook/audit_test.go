package main

import (
	"encoding/json"
	"math"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestAuditCommand(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo").start()
	contains(t, i.post(demoRoute("192.0.2.0/24")), "The reference of this message is 2.")
	i.post("as-set: \x1b[2J\u202eAS-X password: hunter2\nsource: EXAMPLE\npassword: hunter2\n")

	listed := i.run("audit", "--maintainer", "demo-mnt", "--since", "1h", "--client", "127.0.0.0/8").want(t, 0)
	contains(t, listed.stdout, `Z SUCCESS http "127.0.0.1"`+"\n"+
		"    Credentials: DEMO-MNT (password)\n"+
		"    Create SUCCEEDED: [route] 192.0.2.0/24AS64496 (EXAMPLE)\n")
	out := i.run("audit", "--outcome", "failed").want(t, 0, "FAILED: [as-set]").stdout
	if strings.ContainsAny(out, "\x1b\u202e") || strings.Contains(strings.ToLower(out), "hunter2") {
		t.Errorf("printed %q", out)
	}
	var record struct {
		ID      int
		Objects []string
	}
	found := i.run("audit", "--json", "--channel", "http", "--until", "2999-01-01", "--key", "192.0.2.0/24").want(t, 0)
	must(0, json.Unmarshal([]byte(found.stdout), &record))(t)
	if record.ID != 2 || len(record.Objects) != 1 {
		t.Errorf("found %+v", record)
	}
	i.run("audit", "--limit", "2").want(t, 0, "There are more than these 2")
	i.run("audit", "--since", "yesterday").want(t, 2, `"yesterday" is not a time`)
}

// metric returns the value of a series.
func (i *instance) metric(series string) float64 {
	i.t.Helper()
	all := i.get("/metrics")
	found := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(series) + ` (\S+)$`).FindStringSubmatch(all)
	if found == nil {
		i.t.Fatalf("no %s in:\n%s", series, all)
	}
	return must(strconv.ParseFloat(found[1], 64))(i.t)
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo")
	const roas = `{"roas":[{"asn":64497,"prefix":"203.0.113.0/24","maxLength":24,"ta":"test"}]}`
	i.set("[rpki]", "roas", strconv.Quote(writeFile(t, "roas.json", roas)))
	i.set("[auth]", "limit_local", "true")
	i.set("[auth]", "guess_burst", "1")
	i.set("[http]", "trusted_proxies", `["127.0.0.1"]`)
	i.set("[metrics]", "allow", `["198.51.100.0/24"]`)
	dump := writeFile(t, "dump", "as-set: AS-X\nsource: GOOD\n")
	i.addSource(`name = "GOOD"`, `dump = ["file://`+dump+`"]`,
		`dump_serial = "file://`+writeFile(t, "serial", "77")+`"`)
	i.addSource(`name = "BAD"`, `dump = ["file://`+dump+`.absent"]`)
	i.start()
	eventually(t, "the mirrors", func() bool {
		return strings.Count(i.get("/metrics"), "\nroutebook_mirror_failures{") == 2 &&
			i.metric(`routebook_mirror_failures{source="BAD"}`) > 0 &&
			i.metric(`routebook_mirror_lag_seconds{source="GOOD"}`) < 3600
	})
	eventually(t, "the ROAs", func() bool {
		return i.metric(`routebook_hidden_objects{source="EXAMPLE"}`) == 1 &&
			i.metric("routebook_roa_age_seconds") < 3600
	})
	i.post(demoRoute("192.0.2.0/24"))
	i.post(demoRoute("192.0.2.0/25"), "DRY-RUN")
	for _, guess := range []string{"1", "2"} {
		i.post(strings.Replace(demoRoute("192.0.2.0/26"), "password: demo", "password: guess"+guess, 1))
	}
	i.whois("-s EXAMPLE !gAS64496")
	i.whois("!gAS64496")
	for series, want := range map[string]float64{
		`submissions_total{channel="http",outcome="success"}`:         2,
		`submissions_total{channel="http",outcome="failed"}`:          1,
		`submissions_total{channel="http",outcome="limited"}`:         1,
		`submissions_total{channel="mail",outcome="error"}`:           0,
		`submission_duration_seconds_count{channel="http"}`:           3,
		`submitted_objects_total{action="create",status="succeeded"}`: 1,
		`submitted_objects_total{action="create",status="failed"}`:    1,
		`queries_total{command="!g",outcome="ok"}`:                    1,
		`queries_total{command="!g",outcome="not_loaded"}`:            1,
		`serial{source="EXAMPLE"}`:                                    24,
		`objects{source="EXAMPLE"}`:                                   23,
		`mail_queue_depth{queue="inbox"}`:                             0,
		`mirror_position{source="GOOD"}`:                              77,
		`mirror_failures{source="GOOD"}`:                              0,
		`mirror_lag_seconds{source="BAD"}`:                            math.Inf(+1),
		`roas`:                                                        1,
		`roa_refresh_failing`:                                         0,
	} {
		if got := i.metric("routebook_" + series); got != want {
			t.Errorf("%s = %v, want %v", series, got, want)
		}
	}
	contains(t, i.get("/metrics"), "\ngo_goroutines ", "\nprocess_resident_memory_bytes ",
		"\nroutebook_build_info{version=")

	for client, want := range map[string]string{"198.51.100.7": "routebook_serial", "192.0.2.7": "metrics.allow"} {
		req := must(http.NewRequest(http.MethodGet, i.url()+"/metrics", nil))(t)
		req.Header.Set("X-Forwarded-For", client)
		resp, err := http.DefaultClient.Do(req) //nolint:bodyclose // readBody closes it
		contains(t, readBody(t, resp, err), want)
	}
}
