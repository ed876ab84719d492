package web

import (
	"encoding/json"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"routebook/registry"
	"routebook/registry/gate"
	"routebook/registry/graphql"
	"routebook/syncupdates"
	"routebook/testdata/regtest"
)

// fixture is a real registry behind a real listener. A-MNT holds AS1 and
// 10.0.0.0/24, B-MNT holds 10.0.1.0/24, and a ROA gives 10.9.0.0/16 to AS1.
type fixture struct {
	*regtest.Fixture
	t    *testing.T
	site *site
	url  string
	roas string
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// object writes "a: 1; b: 2" as an object of A-MNT in TEST.
func object(attributes string) string {
	text := strings.ReplaceAll(attributes, "; ", "\n") + "\n"
	if strings.HasPrefix(text, "aut-num:") {
		text += "admin-c: DESK-TEST\ntech-c: DESK-TEST\n"
	}
	if !strings.Contains(text, "mnt-by:") {
		text += "mnt-by: A-MNT\n"
	}
	if !strings.Contains(text, "source:") {
		text += "source: TEST\n"
	}
	return text + "\n"
}

func newFixture(t *testing.T, objects ...string) *fixture {
	f := &fixture{t: t, roas: filepath.Join(t.TempDir(), "roas.json")}
	f.Fixture = regtest.New(t, func(c *registry.Config) {
		c.RPKI.ROAs = &url.URL{Scheme: "file", Path: f.roas}
		c.Sources[1].UncheckedHolders = true
		c.Guesses = registry.GuessLimit{Burst: 5, Local: true}
	})
	dump := regtest.Mntner("A-MNT") + regtest.Mntner("B-MNT") +
		object("role: Desk; nic-hdl: DESK-TEST") + object("aut-num: AS1; as-name: ONE") +
		object("inetnum: 10.0.0.0 - 10.0.0.255") + object("inetnum: 10.0.1.0 - 10.0.1.255; mnt-by: B-MNT")
	for _, o := range objects {
		dump += object(o)
	}
	f.Import("TEST", dump)
	f.setROAs(`{"asn":"AS1","prefix":"10.9.0.0/16","maxLength":16,"ta":"lab"}`)

	router := chi.NewRouter()
	g := gate.New(f.Registry, gate.Config{})
	f.site = newSite(f.Registry, g)
	f.site.mount(router)
	syncupdates.Mount(router, f.Registry, g)
	must(0, graphql.Mount(router, graphql.Parts{Registry: f.Registry, Gate: g}))
	server := httptest.NewServer(router)
	t.Cleanup(server.Close)
	f.url = server.URL
	return f
}

func (f *fixture) setROAs(list string) {
	must(0, os.WriteFile(f.roas, []byte(`{"roas":[`+list+`]}`), 0o600))
	must(0, f.RefreshROAs(f.t.Context()))
}

type reply struct {
	t      *testing.T
	status int
	header http.Header
	body   string
}

func (f *fixture) request(method, path, body string, headers ...string) *http.Request {
	req := must(http.NewRequestWithContext(f.t.Context(), method, f.url+path, strings.NewReader(body)))
	for _, h := range headers {
		name, text, _ := strings.Cut(h, ": ")
		req.Header.Set(name, text)
	}
	return req
}

func (f *fixture) do(req *http.Request) reply {
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		f.t.Fatal(err)
	}
	defer resp.Body.Close()
	return reply{t: f.t, status: resp.StatusCode, header: resp.Header, body: string(must(io.ReadAll(resp.Body)))}
}

func (f *fixture) get(path string) reply { return f.do(f.request(http.MethodGet, path, "")) }

const formType = "Content-Type: application/x-www-form-urlencoded"

// post sends the form as a browser does, with more fields as "name=value".
func (f *fixture) post(text string, fields ...string) reply {
	form := url.Values{"DATA": {strings.ReplaceAll(text, "\n", "\r\n")}}
	for _, field := range fields {
		name, text, _ := strings.Cut(field, "=")
		form.Add(name, text)
	}
	return f.do(f.request(http.MethodPost, "/update", form.Encode(), formType))
}

// again sends the form of a page once more.
func (f *fixture) again(r reply, fields ...string) reply {
	if strings.Contains(r.body, `name="sealed"`) {
		fields = append(fields, "sealed="+r.find(`name="sealed" value="(.*?)"`))
	}
	for _, box := range regexp.MustCompile(`name="([A-Z-]+)" value="yes" checked`).FindAllStringSubmatch(r.body, -1) {
		fields = append(fields, box[1]+"=yes")
	}
	return f.post(r.draft(), fields...)
}

var tags = regexp.MustCompile(`<[^>]*>`)

// text is what a page shows, with each run of white space as one blank.
func (r reply) text() string {
	return strings.Join(strings.Fields(html.UnescapeString(tags.ReplaceAllString(r.body, ""))), " ")
}

func (r reply) find(pattern string) string {
	r.t.Helper()
	m := regexp.MustCompile("(?s)" + pattern).FindStringSubmatch(r.body)
	if m == nil {
		r.t.Fatalf("no %s in:\n%.6000s", pattern, r.body)
	}
	return html.UnescapeString(m[1])
}

// draft is the text area's value. A browser drops the first line end.
func (r reply) draft() string { return r.find(`<textarea[^>]*>\n(.*?)</textarea>`) }

// want fails unless the reply has the status, and each text in its source or on show.
func (r reply) want(status int, texts ...string) reply {
	r.t.Helper()
	shown := r.text()
	if r.status != status {
		r.t.Fatalf("status %d, want %d: %.2000s", r.status, status, shown)
	}
	for _, text := range texts {
		if !strings.Contains(shown, text) && !strings.Contains(r.body, text) {
			r.t.Errorf("%q is not in: %.3000s", text, shown)
		}
	}
	return r
}

func (r reply) lacks(texts ...string) reply {
	r.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.body, text) || strings.Contains(html.UnescapeString(r.body), text) {
			r.t.Errorf("%q is in: %.3000s", text, r.text())
		}
	}
	return r
}

func (r reply) within(bytes int) reply {
	r.t.Helper()
	if len(r.body) > bytes {
		r.t.Errorf("the page has %d bytes, want at most %d", len(r.body), bytes)
	}
	return r
}

func decode[T any](r reply) (v T) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(r.want(http.StatusOK).body), &v); err != nil {
		r.t.Fatal(err)
	}
	return v
}

// series formats the numbers from 1 to n, and joins them.
func series(n int, format, separator string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprintf(format, i+1)
	}
	return strings.Join(items, separator)
}

// withSets has a set with one finding of each kind, and one that is too complex.
func withSets(t *testing.T, more ...string) *fixture {
	f := newFixture(t, append(more,
		"as-set: AS-TOP; members: AS1, AS-SUB, AS-BOTH, AS-GONE, what?; excl-members: AS3",
		"as-set: AS-SUB; members: AS2, AS3, AS-TOP; mbrs-by-ref: ANY", "aut-num: AS6; member-of: AS-SUB",
		"as-set: AS-BOTH; members: AS4", "as-set: AS-EMPTY", "member-of-as-set: AS-SUB; origin: AS2",
		"member-of-as-set: AS-TOP; origin: AS4",
		"route: 10.9.0.0/16; origin: AS1", "route: 10.9.1.0/24; origin: AS1",
		"route-set: RS-TOP; members: 10.0.0.0/8^16-24",
		"route-set: RS-HARD; mp-members: 2001:db8::/32; members: RS-HARD^-, "+
			series(128, "RS-HARD^%d-128", ",")+","+series(128, "RS-HARD^0-%d", ","))...)
	f.Import("OTHER", regtest.Dump("OTHER", "as-set: AS-BOTH; members: AS5", "member-of-as-set: AS-X; origin: AS6",
		"member-of-as-set: AS-X; origin: AS4"))
	return f
}
