package main

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	"routebook/testdata/regtest"
)

func TestStatusPage(t *testing.T) {
	upstream := newInstance(t)
	upstream.addSource(`name = "UP"`)
	dump := writeFile(t, "dump", regtest.Dump("UP", "route: 10.0.0.0/8; origin: AS1", "route: 11.0.0.0/8; origin: AS1",
		"route6: 2001:db8::/32; origin: AS1", "aut-num: AS1"))
	upstream.run("import", "--source", "UP", "--serial", "41", dump).want(t, 0)
	address := upstream.start().address("whois")
	_, port, _ := net.SplitHostPort(address)

	i := newInstance(t)
	i.addSource(`name = "UP"`, fmt.Sprintf("nrtm3 = %q", address))
	i.addSource(`name = "LATE"`, fmt.Sprintf("nrtm3 = %q", address))
	i.run("import", "--source", "UP", "--serial", "41", dump).want(t, 0)
	i.set("[http]", "trusted_proxies", `["127.0.0.1"]`)
	i.set("[metrics]", "allow", `["192.0.2.1"]`)
	i.start()

	page := strings.Join(strings.Fields(i.expect("/v1/status/", http.StatusOK)), " ")
	contains(t, page,
		"IRRD version 4 (routebook ", "Listening on "+strings.Replace(i.address("whois"), ":", " port ", 1),
		"source total obj rt obj aut-num obj serial last export EXAMPLE 0 0 0 0 UP 4 2 1 41 LATE 0 0 0 0 TOTAL 4 2 1",
		"Status for EXAMPLE ------------------- Local information: Authoritative: Yes",
		"Remote information: No NRTM configured. Status for UP",
		"Newest serial number mirrored: 41",
		"NRTM host: 127.0.0.1 port "+port+" Mirrorable: Yes "+
			"Oldest journal serial number: 41 Newest journal serial number: 41 Status for LATE",
		"Loaded: No", "Remote status query unsupported or query failed")

	upstream.stop()
	i.expect("/v1/status", http.StatusOK, "Unable to reach remote server")

	for client, want := range map[string]int{"192.0.2.1": http.StatusOK, "192.0.2.2": http.StatusForbidden} {
		req := must(http.NewRequestWithContext(t.Context(), http.MethodGet, i.url()+"/v1/status/", nil))(t)
		req.Header.Set("X-Forwarded-For", client)
		resp, err := http.DefaultClient.Do(req) //nolint:bodyclose // readBody closes it
		if body := readBody(t, resp, err); resp.StatusCode != want {
			t.Errorf("%s: status %d, want %d: %.200s", client, resp.StatusCode, want, body)
		}
	}
}
