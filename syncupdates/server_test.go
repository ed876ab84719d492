package syncupdates_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"routebook/registry"
	"routebook/registry/gate"
	"routebook/syncupdates"
	"routebook/testdata/regtest"
)

type server struct {
	*regtest.Fixture
	gate gate.Config
	http *httptest.Server
	seen int64
}

func newServer(t testing.TB, options ...func(*registry.Config)) *server {
	s := &server{Fixture: regtest.New(t, options...)}
	s.serve()
	t.Cleanup(func() { s.http.Close() })
	return s
}

// newBaseServer holds the objects that the scenarios start from.
func newBaseServer(t testing.TB, options ...func(*registry.Config)) *server {
	s := newServer(t, options...)
	s.Import("TEST", baseDump(t))
	return s
}

func (s *server) serve() {
	router := chi.NewRouter()
	syncupdates.Mount(router, s.Registry, gate.New(s.Registry, s.gate))
	s.http = httptest.NewServer(router)
}

func (s *server) restart() {
	s.http.Close()
	s.Restart()
	s.serve()
}

type reply struct {
	status int
	header http.Header
	body   string
}

// do sends a request. headers are names and values in turn.
func (s *server) do(t *testing.T, method, path, body string, headers ...string) reply {
	t.Helper()
	req, err := http.NewRequest(method, s.http.URL+path, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	resp, err := s.http.Client().Do(req)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	if err != nil {
		t.Fatal(err)
	}
	return reply{status: resp.StatusCode, header: resp.Header, body: string(text)}
}

const formType = "application/x-www-form-urlencoded"

func (s *server) form(t *testing.T, path string, form url.Values, headers ...string) reply {
	t.Helper()
	return s.do(t, http.MethodPost, path, form.Encode(), append(headers, "Content-Type", formType)...)
}

func (s *server) send(t *testing.T, text string, headers ...string) reply {
	t.Helper()
	return s.form(t, "/syncupdates", url.Values{"DATA": {text}}, headers...)
}

// want fails unless the reply has the status and holds the texts, wherever their lines were wrapped.
func (r reply) want(t *testing.T, status int, texts ...string) reply {
	t.Helper()
	if r.status != status {
		t.Fatalf("status %d, want %d:\n%.3000s", r.status, status, r.body)
	}
	for _, text := range texts {
		if !strings.Contains(strings.Join(strings.Fields(r.body), " "), strings.Join(strings.Fields(text), " ")) {
			t.Errorf("missing %q in:\n%.3000s", text, r.body)
		}
	}
	return r
}

func (r reply) lacks(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if strings.Contains(r.body, text) {
			t.Errorf("found %q in:\n%.3000s", text, r.body)
		}
	}
}

// route is one that A-MNT may create if the prefix is inside 10.1.0.0/16.
func route(prefix string, extra ...string) string {
	extraLines := strings.Join(append(extra, ""), "\n")
	return "route: " + prefix + "\norigin: AS1\n" + extraLines + "mnt-by: A-MNT\nsource: TEST\n"
}

const passwordA = "password: a-pw\n"
