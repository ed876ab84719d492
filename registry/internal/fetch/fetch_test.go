package fetch

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func packed(text string) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return b.Bytes()
}

// Nothing here is fetched: the rules are judged on the URLs alone.
func TestURLRules(t *testing.T) {
	for _, c := range []struct{ base, reference, want string }{
		{"https://example.net:8443/a/n.jose?token=x", "d/1.json", "https://example.net:8443/a/d/1.json"},
		{"https://example.net/a/n", "https://cdn.example.org/1", "https://cdn.example.org/1"},
		{"http://[::1]:80/a/n", "1", "http://[::1]:80/a/1"},
		{"http://localhost/n", "https://example.net/1", "https://example.net/1"},
		{"file:///srv/a/n", "d/1", "file:///srv/a/d/1"},
		{"http://example.net/n", "1", "only to this machine"},
		{"http://127.0.0.1.example.net/n", "1", "only to this machine"},
		{"http://127.0.0.1/n", "//example.net/1", "only to this machine"},
		{"ftp://example.net/n", "1", "only to this machine"},
		{"ftp://127.0.0.1:2121/a/n", "1", "ftp://127.0.0.1:2121/a/1"},
		{"gopher://example.net/n", "1", "must look like"},
		{"http://127.0.0.1/n", "ftp://127.0.0.1/1", "not allowed"},
		{"https://example.net/n", "https://LOCALHOST/1", "not allowed"},
		{"file://relative/n", "1", "must look like"},
		{"/srv/n", "1", "must look like"},
		{"https://example.net/n", "http://127.0.0.1/1", "not allowed"},
		{"https://example.net/n", "https://127.0.0.1/1", "not allowed"},
		{"https://example.net/n", "file:///srv/1", "not allowed"},
		{"http://127.0.0.1/n", "file:///srv/1", "not allowed"},
		{"file:///srv/a/n", "https://example.net/1", "not allowed"},
		{"file:///srv/a/n", "../ab/1", "not allowed"},
		{"file:///srv/a/n", "%2e%2e/b", "not allowed"},
	} {
		u, err := Parse(c.base)
		if err == nil {
			u, err = Resolve(u, c.reference)
		}
		if err == nil && u.String() != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s from %s: got %v, %v; want %s", c.reference, c.base, u, err, c.want)
		}
	}
}

func TestDownloads(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, []byte("on disk"), 0o600); err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/encoded":
			w.Header().Set("Content-Encoding", "gzip")
			_, _ = w.Write(packed("text"))
		case "/full":
			fmt.Fprint(w, strings.Repeat("x", 100))
		case "/large":
			fmt.Fprint(w, strings.Repeat("x", 101))
		case "/cut":
			w.Header().Set("Content-Length", "50")
			fmt.Fprint(w, "part")
		case "/slow":
			_ = http.NewResponseController(w).Flush()
			<-r.Context().Done()
		case "/moved":
			http.Redirect(w, r, "/full", http.StatusFound)
		case "/loop":
			http.Redirect(w, r, "/loop", http.StatusFound)
		case "/to-file":
			http.Redirect(w, r, "file://"+file, http.StatusFound)
		default:
			http.NotFound(w, r)
		}
	}))
	defer server.Close()
	for _, c := range []struct{ url, body, fault string }{
		{url: server.URL + "/encoded", body: string(packed("text"))},
		{url: server.URL + "/moved", body: strings.Repeat("x", 100)},
		{url: "file://" + file, body: "on disk"},
		{url: "file://" + filepath.Dir(file), fault: "not a regular file"},
		{url: server.URL + "/large", fault: "larger than 100 bytes"},
		{url: server.URL + "/cut", fault: "unexpected EOF"},
		{url: server.URL + "/slow", fault: "took more than"},
		{url: server.URL + "/loop?secret", fault: "redirects"},
		{url: server.URL + "/to-file?secret", fault: "not allowed"},
		{url: server.URL + "/absent", fault: "404"},
	} {
		u, err := Parse(c.url)
		if err != nil {
			t.Fatal(err)
		}
		limits := Limits{Time: time.Minute, Bytes: 100}
		if u.Path == "/slow" {
			limits.Time = 50 * time.Millisecond
		}
		got, err := Bytes(t.Context(), u, limits)
		leaks := strings.Contains(fmt.Sprint(err, Name(u)), "secret")
		if string(got) != c.body || !strings.Contains(fmt.Sprint(err), c.fault) || leaks {
			t.Errorf("%s: got %q, %v", c.url, got, err)
		}
	}
}

func TestUnpack(t *testing.T) {
	ten := packed("0123456789")
	for _, c := range []struct {
		in   []byte
		want string
	}{
		{ten, "0123456789<nil>"},
		{[]byte("plain"), "plain<nil>"},
		{nil, "<nil>"},
		{packed("0123456789!"), "0123456789the file unpacks to more than 10 bytes"},
		{ten[:len(ten)-1], "0123456789unexpected EOF"},
	} {
		r, err := Unpack(bytes.NewReader(c.in), 10)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(r); fmt.Sprintf("%s%v", got, err) != c.want {
			t.Errorf("got %q, %v; want %s", got, err, c.want)
		}
	}
}

func TestFileThatGrowsIsNotWhole(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, []byte("the first"), 0o600); err != nil {
		t.Fatal(err)
	}
	body, err := Open(t.Context(), &url.URL{Scheme: "file", Path: file}, Limits{Time: time.Minute, Bytes: 100})
	if err != nil {
		t.Fatal(err)
	}
	defer body.Close()
	if err := os.WriteFile(file, []byte("the first half"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(body); !strings.Contains(fmt.Sprint(err), "changed while it was read") {
		t.Errorf("got %q, %v", got, err)
	}
}
