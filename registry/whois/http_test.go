package whois

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"routebook/registry/gate"
)

func TestHTTP(t *testing.T) {
	p := serve(t, filled(t), Config{})
	router := chi.NewRouter()
	p.Mount(router, gate.New(p.reg.Registry, gate.Config{}))
	server := httptest.NewServer(router)
	defer server.Close()
	check := func(query, params string, status int, want string) {
		t.Helper()
		resp, err := server.Client().Get(server.URL + "/v1/whois/?q=" + url.QueryEscape(query) + params)
		if err != nil {
			t.Fatal(err)
		}
		defer resp.Body.Close()
		if got := string(must(io.ReadAll(resp.Body))); resp.StatusCode != status || got != want {
			t.Errorf("%q: got %d %q, want %d %q", query, resp.StatusCode, got, status, want)
		}
		h := resp.Header
		plain := h.Get("Content-Type") == "text/plain; charset=utf-8" && h.Get("X-Content-Type-Options") == "nosniff"
		if want != "" && !plain {
			t.Errorf("%q: a browser could take it for a page: %v", query, h)
		}
	}
	check("!iAS-TOP,1", "&verify=true", http.StatusOK, "AS1 AS3 AS4")
	check("!iAS-TOP,1", "", http.StatusOK, "AS1 AS2 AS3 AS4")
	check("ze1-test", "", http.StatusOK, objects(person))
	check("!mmntner,A-MNT", "", http.StatusOK, objects(maskedMnt))
	for _, query := range []string{"!gAS9", "nothing", "!!", "!sTEST"} {
		check(query, "", http.StatusNoContent, "")
	}
	for query, want := range map[string]string{
		"":                        `Missing required query parameter "q"`,
		"!t<b>":                   "Invalid value for timeout: <b>",
		"!gAS1\n!gAS2":            "A request takes one query, on one line.",
		"-k -g TEST:3:1-LAST":     "NRTM version 3 is served on the whois port only.",
		strings.Repeat("x", 9000): "Queries may not be longer than 8191 bytes",
	} {
		check(query, "", http.StatusBadRequest, want+"\n")
	}
	check("!gAS1", "&verify=maybe", http.StatusBadRequest, "The parameter \"verify\" must be true or false.\n")

	p.reg.Restart() // closes the store beneath the server
	const internal = "An internal error occurred while processing this query."
	check("AS1", "", http.StatusInternalServerError, internal+"\n")
	p.check(map[string]string{"!maut-num,AS1\n!v": "F " + internal + "\n", "AS1\n!v": ripeError(internal)})
}
