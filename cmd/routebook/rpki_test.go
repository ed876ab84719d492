package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestRPKIThroughTheBinary(t *testing.T) {
	i := newInstance(t, "--demo")
	file := filepath.Join(t.TempDir(), "roas.json")
	replace := func(text string) {
		must(0, os.WriteFile(file+".new", []byte(text), 0o600))(t)
		must(0, os.Rename(file+".new", file))(t)
	}
	publish := func(asn int) {
		replace(fmt.Sprintf(`{"roas":[{"asn":%d,"prefix":"192.0.2.0/24","maxLength":24,"ta":"test"}]}`, asn))
	}
	dump := func() string {
		routes := regexp.MustCompile(`(?m)^route:.*`).FindAllString(i.exported(), -1)
		return strings.Join(routes, "\n")
	}
	wantRouteShown := func(want bool) {
		t.Helper()
		i.run("check").want(t, 0)
		answers := map[string]string{"the dump": dump()}
		for _, query := range []string{
			"!gAS64496", "!aAS64496:AS-CUSTOMERS", "!r192.0.2.0/24", "!mroute,192.0.2.0/24AS64496",
			"-i origin AS64496", "-T route 192.0.2.1",
		} {
			answers[query] = i.whois(query)
		}
		for query, answer := range answers {
			if strings.Contains(answer, "192.0.2.0/24") != want {
				t.Errorf("%s: want the route shown: %v\n%.1000s", query, want, answer)
			}
		}
	}
	publish(64496)
	i.set("[rpki]", "roas", `"file://`+file+`"`)
	i.set("[rpki]", "refresh", `"50ms"`)
	i.addSource(`name = "OTHER"`)
	i.addSource(`name = "EXEMPT"`, `rpki = false`)
	const foreign = "route: 192.0.2.128/25\norigin: AS64511\nsource: "
	i.run("import", "--source", "OTHER", writeFile(t, "other.db", foreign+"OTHER\n")).
		want(t, 0, "1 route(s) are RPKI invalid")
	i.run("import", "--source", "EXEMPT", writeFile(t, "exempt.db", foreign+"EXEMPT\n")).want(t, 0)

	i.start()
	if got := i.whois("-i origin AS64511"); !strings.Contains(got, "EXEMPT") || strings.Contains(got, "OTHER") {
		t.Errorf("only EXEMPT should answer:\n%s", got)
	}
	contains(t, i.post(demoRoute("192.0.2.0/25")), "Create FAILED", "ROA 192.0.2.0/24 AS64496, max length 24")
	contains(t, i.post(demoRoute("192.0.2.0/24")), "Create SUCCEEDED")
	wantRouteShown(true)

	publish(64497)
	eventually(t, "the route to be hidden", func() bool {
		return strings.Contains(i.log.String(), "source=EXAMPLE hidden=1")
	})
	wantRouteShown(false)
	eventually(t, "the maintainer's mail", func() bool {
		for _, name := range must(filepath.Glob(filepath.Join(i.dir, "outbox", "new", "*")))(t) {
			if strings.Contains(string(must(os.ReadFile(name))(t)), "RPKI invalid and now hidden") {
				return true
			}
		}
		return false
	})

	replace(`{"roas":[]}`)
	i.kill()
	i.start()
	contains(t, i.log.String(), "ROAs could not be refreshed")
	wantRouteShown(false)
	contains(t, i.post(demoRoute("192.0.2.0/24")), "Modify FAILED", "AS64497")

	const slurm = `{"slurmVersion":1,` +
		`"locallyAddedAssertions":{"prefixAssertions":[{"asn":64496,"prefix":"192.0.2.0/24"}]}}`
	must(0, os.WriteFile(filepath.Join(i.dir, "slurm.json"), []byte(slurm), 0o600))(t)
	i.set("[rpki]", "slurm", `"slurm.json"`)
	publish(64497)
	i.stop()
	i.start()
	wantRouteShown(true)
	routeEntry := regexp.MustCompile(`(ADD|DEL) \d+\n\nroute: +192\.0\.2\.0/24\n`)
	stream := routeEntry.FindAllString(i.whois("-g EXAMPLE:3:1-LAST"), -1)
	if len(stream) != 3 || stream[0][:3]+stream[1][:3]+stream[2][:3] != "ADDDELADD" {
		t.Errorf("mirrors get %q", stream)
	}
	i.stop()

	i.set("[rpki]", "roas", `"ftp://example.net/roas.json"`)
	i.run("serve").want(t, 1, "rpki.roas: plain ftp is allowed only to this machine")
}
