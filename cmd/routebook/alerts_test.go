package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var (
	alertRules     = filepath.Join(checkout, "registry", "metrics", "alerts.yml")
	alertRuleTests = filepath.Join(checkout, "registry", "metrics", "testdata", "alerts_test.yml")
)

// An alert on a metric or a label that does not exist is valid to Prometheus, and never fires.
func TestAlertsUseOnlyRealMetrics(t *testing.T) {
	t.Parallel()
	upstream := newInstance(t, "--demo").start()
	i := newInstance(t)
	const roas = `{"metadata":{"generated":1},"roas":[{"asn":1,"prefix":"192.0.2.0/24","maxLength":24}]}`
	i.set("[rpki]", "roas", strconv.Quote(writeFile(t, "roas.json", roas)))
	i.configure(func(text string) string { return strings.Replace(text, `name = "EXAMPLE"`, `name = "OWN"`, 1) })
	key := writeFile(t, "key.pem", upstream.run("nrtm-key").want(t, 0).stdout)
	i.addSource(`name = "EXAMPLE"`, fmt.Sprintf("nrtm4_key = %q", key),
		fmt.Sprintf(`nrtm4 = "%s/nrtmv4/EXAMPLE/update-notification-file.jose"`, upstream.url()))
	eventually(t, "a notification", func() bool { return strings.Contains(upstream.get("/metrics"), "nrtm4_serial") })
	i.addWatch(`set = "OWN::*"`)
	i.start().whois("!v")
	var scrape string
	eventually(t, "the mirror and the publisher", func() bool {
		scrape = i.get("/metrics")
		return strings.Contains(scrape, "notification_age") && strings.Contains(scrape, "nrtm4_serial")
	})

	rules := pageText(t, alertRules)
	selectors := regexp.MustCompile(`\b((?:routebook|process)_\w+)(?:\{(\w+)=(~?)"([^"]*)"\})?`)
	found := selectors.FindAllStringSubmatch(rules, -1)
	if len(found) == 0 {
		t.Fatal("the rules name no metric")
	}
	for _, selector := range found {
		name, label, labelValue := selector[1], selector[2], selector[4]
		if name == "routebook_queries_total" {
			labelValue = "ok" // a count appears with its first query, and the others are not provoked here
		}
		series := `(?m)^` + name + `[ {]`
		if label != "" && label != "job" {
			series += `.*\b` + label + `="(` + labelValue + `)"`
		}
		if !regexp.MustCompile(series).MatchString(scrape) {
			t.Errorf("/metrics has no %s", selector[0])
		}
	}
}

func TestEveryAlertIsTestedAndInTheManual(t *testing.T) {
	manual := pageText(t, filepath.Join(checkout, "docs", "operating.md"))
	tests := pageText(t, alertRuleTests)
	alerts := regexp.MustCompile(`alert: Routebook(\w+)`).FindAllStringSubmatch(pageText(t, alertRules), -1)
	if len(alerts) == 0 {
		t.Fatal("there are no alerts")
	}
	for _, alert := range alerts {
		if !strings.Contains(manual, "`"+alert[1]+"`") {
			t.Errorf("the manual lacks %s", alert[1])
		}
		if !strings.Contains(tests, `"Routebook`+alert[1]+`"`) {
			t.Errorf("no test makes %s fire", alert[1])
		}
	}
}
