package graphql

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"routebook/registry"
	"routebook/registry/gate"
	"routebook/registry/nrtm"
	"routebook/registry/whois"
	"routebook/testdata/regtest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// fixture serves /graphql/ over the sources TEST and OTHER. One ROA allows AS1 to originate 10.1.0.0/16-24.
type fixture struct {
	*regtest.Fixture
	t      *testing.T
	server *server
	url    string
}

var testObjects = []string{
	"role: Help Desk; nic-hdl: desk-test; e-mail: desk@example.net",
	"person: Ann Example; nic-hdl: ANN-TEST; phone: +1 555 0199",
	"as-block: AS1 - AS9",
	"aut-num: AS1; as-name: One; member-of: as-open, AS-GONE; admin-c: desk-test; tech-c: ANN-TEST; mnt-by: a-mnt",
	"inetnum: 10.0.0.0 - 10.255.255.255; netname: TEN; mnt-by: A-MNT",
	"inet6num: 2001:db8::/32; netname: SIX",
	"route: 10.0.0.0/15; origin: AS2",
	"route: 10.1.0.0/16; origin: AS1; descr: first # a comment; descr: second; member-of: RS-TOP; mnt-by: A-MNT",
	"route: 10.1.2.0/24; origin: AS3", // invalid
	"route: 192.0.2.0/24; origin: AS4200000000",
	"route6: 2001:db8::/32; origin: AS1",
	"as-set: AS-OPEN; mbrs-by-ref: any",
	"as-set: AS-TOP; members: as2, AS-MIDDLE; members: AS-GONE",
	"as-set: AS-MIDDLE; members: AS1, AS-LOW, AS-TOP",
	"as-set: AS-LOW; members: AS4200000000",
	"route-set: RS-TOP; members: 198.51.100.0/24^+, RS-LOW; mp-members: 2001:db8:1::/48",
	"route-set: RS-LOW; members: AS2",
}

var otherObjects = []string{
	"route: 10.1.0.0/16; origin: AS1",
	"as-set: AS-TOP; members: AS7, AS-LOW",
	"as-set: AS-LOW; members: AS8",
	"poem: POEM-ONE; mnt-by: A-MNT",
}

func newFixture(t *testing.T, options ...func(*registry.Config)) *fixture {
	roas := filepath.Join(t.TempDir(), "roas.json")
	const roa = `{"roas":[{"asn":"AS1","prefix":"10.1.0.0/16","maxLength":24,"ta":"lab"}]}`
	must(0, os.WriteFile(roas, []byte(roa), 0o600))
	useROAs := func(c *registry.Config) { c.RPKI.ROAs = &url.URL{Scheme: "file", Path: roas} }

	f := &fixture{Fixture: regtest.New(t, append(options, useROAs)...), t: t}
	f.Import("TEST", regtest.Mntner("A-MNT")+regtest.Dump("TEST", testObjects...))
	f.Import("OTHER", regtest.Dump("OTHER", otherObjects...))
	must(0, f.RefreshROAs(t.Context()))
	f.serve(nrtm.Config{})
	return f
}

// serve starts a server, which takes the place of any earlier one.
func (f *fixture) serve(publishing nrtm.Config) {
	publisher := nrtm.NewPublisher(f.Registry, publishing)
	f.server = must(newServer(Parts{
		Registry:  f.Registry,
		Gate:      gate.New(f.Registry, gate.Config{}),
		Publisher: publisher,
		Whois:     whois.New(f.Registry, publisher, whois.Config{}),
	}))
	router := chi.NewRouter()
	f.server.mount(router)
	httpServer := httptest.NewServer(router)
	f.t.Cleanup(httpServer.Close)
	f.url = httpServer.URL + "/graphql/"
}

type reply struct {
	t      *testing.T
	asked  string
	status int
	header http.Header
	body   string
}

func (f *fixture) send(method, target string, body io.Reader, headers ...string) reply {
	req := must(http.NewRequestWithContext(f.t.Context(), method, target, body))
	req.Header.Set("Content-Type", "application/json")
	for _, header := range headers {
		name, text, _ := strings.Cut(header, ": ")
		req.Header.Set(name, text)
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		f.t.Fatal(err)
	}
	defer resp.Body.Close()
	return reply{t: f.t, status: resp.StatusCode, header: resp.Header, body: string(must(io.ReadAll(resp.Body)))}
}

func (f *fixture) ask(query string) reply { return f.askWith(query, "null") }

func (f *fixture) askWith(query, variables string, headers ...string) reply {
	body := `{"query":` + string(must(json.Marshal(query))) + `,"variables":` + variables + "}"
	r := f.send(http.MethodPost, f.url, strings.NewReader(body), headers...)
	r.asked = query[:min(len(query), 200)]
	return r
}

// gives checks the whole of a good answer. White space around the lines of data does not count.
func (r reply) gives(data string) {
	r.t.Helper()
	want := `{"data":`
	for line := range strings.Lines(data) {
		want += strings.TrimSpace(line)
	}
	if want += "}\n"; r.status != http.StatusOK || r.body != want {
		r.t.Errorf("%s\ngave %d %s\nwant 200 %s", r.asked, r.status, r.body, want)
	}
}

// fails checks that the answer has the status, an error with the text, and no data.
func (r reply) fails(status int, text string) {
	r.t.Helper()
	var answer struct {
		Data   json.RawMessage
		Errors []struct{ Message string }
	}
	err := json.Unmarshal([]byte(r.body), &answer)
	hasError := err == nil && len(answer.Errors) > 0 && strings.Contains(answer.Errors[0].Message, text)
	if r.status != status || !hasError || answer.Data != nil {
		r.t.Errorf("%s\ngave %d %.300s\nwant %d with %q and no data", r.asked, r.status, r.body, status, text)
	}
}

// finds checks which objects rpslObjects gives, in any order. Those of a source other than TEST start with its name.
func (f *fixture) finds(arguments string, want ...string) {
	f.t.Helper()
	r := f.ask("{ rpslObjects(" + arguments + ") { source rpslPk } }")
	var answer struct {
		Data struct {
			RPSLObjects []struct{ Source, RpslPk string }
		}
	}
	must(0, json.Unmarshal([]byte(r.body), &answer))
	var got []string
	for _, o := range answer.Data.RPSLObjects {
		got = append(got, strings.TrimPrefix(o.Source+" "+o.RpslPk, "TEST "))
	}
	slices.Sort(got)
	slices.Sort(want)
	if answer.Data.RPSLObjects == nil || !slices.Equal(got, want) {
		f.t.Errorf("%s\nfound %q, want %q (%.200s)", arguments, got, want, r.body)
	}
}
