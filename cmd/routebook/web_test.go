package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/go-chi/chi/v5"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
)

// notJSON has a request for each route that /openapi.json leaves out.
var notJSON = map[string]string{
	"GET /":                              "/",
	"GET /object/{source}/{class}/{key}": "/object/EXAMPLE/aut-num/AS64496",
	"GET /set/{name}":                    "/set/AS64497:AS-ALL",
	"GET /update":                        "/update",
	"POST /update":                       "/update",
	"GET /static/style.css":              "/static/style.css",
	"GET /static/icon.svg":               "/static/icon.svg",
	"GET /robots.txt":                    "/robots.txt",
	"GET /healthz":                       "/healthz",
	"GET /readyz":                        "/readyz",
	"GET /v1/names":                      "/v1/names",
	"GET /metrics":                       "/metrics",
	"GET /v1/status":                     "/v1/status/",
	"GET /v1/whois":                      "/v1/whois?q=AS64496",
	"GET /graphql":                       "/graphql/",
	"GET /nrtmv4":                        "/nrtmv4",
	"GET /nrtmv4/{source}/{file}":        "/nrtmv4/EXAMPLE/x",
	"GET /dumps/{file}":                  "/dumps/x",
}

func TestOpenAPIDescribesEveryJSONRoute(t *testing.T) {
	cfg := must(configfile.Load(newInstance(t, "--demo").dir))(t)
	reg := must(registry.Open(t.Context(), cfg.Registry, registry.Serving))(t)
	defer reg.Close()
	s := newServer(cfg, reg)
	defer s.closeListeners()
	must(0, s.wire())(t)
	server := httptest.NewServer(s.router)
	defer server.Close()
	ask := func(method, path string) (contentType, body string) {
		req := must(http.NewRequestWithContext(t.Context(), method, server.URL+path, nil))(t)
		req.Header.Set("Accept", "application/json")
		resp, err := server.Client().Do(req) //nolint:bodyclose // readBody closes it
		body = readBody(t, resp, err)
		return resp.Header.Get("Content-Type"), body
	}
	_, document := ask(http.MethodGet, "/openapi.json")
	name := func(method, path string) string {
		return method + " /" + strings.Trim(strings.Replace(path, "*", "{key}", 1), "/")
	}
	mounted := map[string]bool{}
	for path, item := range must(openapi3.NewLoader().LoadFromData([]byte(document)))(t).Paths.Map() {
		for method := range item.Operations() {
			mounted[name(method, path)] = false
		}
	}
	must(0, chi.Walk(s.router, func(method, path string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		route := name(method, path)
		if _, described := mounted[route]; described || method == http.MethodHead {
			mounted[route] = true
		} else if notJSON[route] == "" {
			t.Errorf("%s is neither in registry/web/openapi.json nor in notJSON", route)
		} else if kind, _ := ask(method, notJSON[route]); strings.HasPrefix(kind, "application/json") {
			t.Errorf("%s answers with JSON, and is not described", route)
		}
		return nil
	}))(t)
	for route, found := range mounted {
		if !found {
			t.Errorf("%s is described, and does not exist", route)
		}
	}
}

func TestExpand(t *testing.T) {
	i := newInstance(t, "--demo")
	i.addSource(`name = "OTHER"`)
	hard := "route-set: RS-HARD\nmp-members: 2001:db8::/32\nmembers: RS-HARD^-"
	for n := range 128 {
		hard += fmt.Sprintf(", RS-HARD^%d-128, RS-HARD^0-%[1]d", n)
	}
	i.run("import", "--source", "OTHER",
		writeFile(t, "other.db", "as-set: AS64497:AS-ALL\nmembers: AS1, AS-GONE, AS64497:AS-ALL\nsource: OTHER\n\n"+
			"as-set: AS-EMPTY\nsource: OTHER\n\n"+hard+"\nsource: OTHER\n")).want(t, 0)
	i.set("[sets]", "verify_membership", "true")
	i.start()
	expand := func(args string) outcome {
		return routebook(t, "", append([]string{"expand", "--url", i.url()}, strings.Fields(args)...)...)
	}
	for _, c := range []struct {
		args           string
		status         int
		stdout, stderr string
	}{
		{"as64496:as-customers", 0, "AS64496\nAS64497\n", "pruned AS64499"},
		{"--verify-member-of-as-set AS64496:AS-CUSTOMERS", 0, "AS64496\nAS64497\n", "pruned AS64499"},
		{"--no-verify-member-of-as-set AS64496:AS-CUSTOMERS", 0, "AS64496\nAS64497\nAS64499\n", "^$"},
		{"OTHER::AS64497:AS-ALL", 0, "AS1\nAS64497\nAS64498\nAS64499\n", "^$"},
		{"-s OTHER,EXAMPLE AS64497:AS-ALL", 0, "AS1\n", "^$"},
		{"AS64496:RS-ALL", 0, "192.0.2.0/24^+\n2001:db8::/32^32-48\n", "^$"},
		{"AS-EMPTY", 0, "", "^$"},
		{"AS-NONE", 1, "", "no as-set or route-set AS-NONE"},
		{"RS-HARD", 1, "", "too complex.*OTHER::RS-HARD"},
		{"-s NOWHERE AS-EMPTY", 1, "", "no source called"},
		{"AS1", 2, "", "not a set name"},
		{"--why what AS-EMPTY", 2, "", "what"},
	} {
		got := expand(c.args)
		if got.status != c.status || got.stdout != c.stdout || !regexp.MustCompile(c.stderr).MatchString(got.stderr) {
			t.Errorf("expand %s: %+v", c.args, got)
		}
	}
	expand("--explain AS64496:AS-CUSTOMERS").want(t, 0, "\n    EXAMPLE::AS64497:AS-ALL (ASes: 3)\n",
		"AS64498 in EXAMPLE::AS64497:AS-ALL, by EXAMPLE::AS64496:AS-CUSTOMERS", "AS64499 names only AS64497:AS-ALL")
	expand("--explain -s OTHER,EXAMPLE AS64497:AS-ALL").want(t, 0, "AS-GONE [missing]",
		"taken from OTHER, and is also in EXAMPLE", "AS-ALL -> OTHER::")
	expand("--why AS64498 AS64496:AS-CUSTOMERS").want(t, 0, "is not in", "lists AS64498 [excluded]")
	expand("--why AS64497:AS-ALL AS64496:AS-CUSTOMERS").want(t, 0, "AS64497:AS-ALL is in")
	expand("--containing AS64497:AS-ALL").want(t, 0, "EXAMPLE::AS64496:AS-CUSTOMERS direct\n")
	expand("--containing AS64498").want(t, 0, "EXAMPLE::AS64497:AS-ALL direct")
	expand("--json --why 203.0.113.0/24 AS64496:AS-CUSTOMERS").want(t, 0, `"verdict":"member"`)

	stranger := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "{}")
	}))
	defer stranger.Close()
	routebook(t, "", "expand", "--url", stranger.URL, "AS-EMPTY").want(t, 1, "did not answer as routebook does")
}
