package fetch

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"routebook/testdata/ftptest"
)

func mustParse(t *testing.T, text string) *url.URL {
	u, err := ParseInsecure(text)
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func TestFTP(t *testing.T) {
	endlessReply := strings.Repeat("226-More\r\n", maxControlBytes/10+1)
	for _, c := range []struct {
		name  string
		file  ftptest.File
		fault string
	}{
		{"whole", ftptest.File{Text: "10 bytes\r\n", Size: 10}, ""},
		{"without SIZE", ftptest.File{Text: "text"}, ""},
		{"aborted", ftptest.File{Text: "part", End: "426 Aborted"}, "answered 426"},
		{"unconfirmed", ftptest.File{Text: "part", End: ftptest.HangUp}, "closed the connection"},
		{"shorter than its size", ftptest.File{Text: "part", Size: 10}, "does not have the size"},
		{"too large", ftptest.File{Text: strings.Repeat("x", 101)}, "larger than 100 bytes"},
		{"stalled", ftptest.File{Text: "part", End: ftptest.Stall}, "took more than"},
		{"an endless reply", ftptest.File{End: endlessReply}, "did not complete"},
	} {
		server := ftptest.NewServer(t)
		server.Put("pub/a b", c.file)
		limits := Limits{Time: time.Minute, Bytes: 100}
		if c.file.End == ftptest.Stall {
			limits.Time = 50 * time.Millisecond
		}
		got, err := Bytes(t.Context(), mustParse(t, server.URL+"/pub/a%20b"), limits)
		if c.fault == "" && (err != nil || string(got) != c.file.Text) || !strings.Contains(fmt.Sprint(err), c.fault) {
			t.Errorf("%s: got %q, %v", c.name, got, err)
		}
	}
}

func TestFTPDialogue(t *testing.T) {
	limits := Limits{Time: time.Minute, Bytes: 100}
	server := ftptest.NewServer(t)
	server.Put("file", ftptest.File{Text: "text"})
	withUser := strings.Replace(server.URL, "//", "//ann:secret@", 1)
	for text, fault := range map[string]string{
		server.URL + "/file":                "<nil>",
		withUser + "/absent":                "answered 550",
		server.URL + "/file%0D%0ADELE%20it": "FTP failed",
	} {
		_, err := Bytes(t.Context(), mustParse(t, text), limits)
		if got := fmt.Sprint(err); !strings.Contains(got, fault) || strings.Contains(got, "secret") {
			t.Errorf("%s: got %v", text, err)
		}
	}
	heard := server.Commands()
	for _, want := range []string{"USER anonymous", "USER ann", "PASS secret", "TYPE I", "EPSV"} {
		if !slices.Contains(heard, want) {
			t.Errorf("the server did not hear %s, but %q", want, heard)
		}
	}
	if slices.Contains(heard, "DELE it") {
		t.Error("a path became a command")
	}
}

// Every connection here goes to the test's own servers on loopback, whatever the URL's host.
func TestPlainDownloadsFromElsewhereNeedPermission(t *testing.T) {
	files := ftptest.NewServer(t)
	files.Put("file", ftptest.File{Text: "text"})
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if to := r.URL.Query().Get("to"); to != "" {
			http.Redirect(w, r, to, http.StatusFound)
			return
		}
		fmt.Fprint(w, "text")
	}))
	defer web.Close()

	transport := client.Transport.(*http.Transport)
	realDial, realProxy := dial, transport.Proxy
	defer func() { dial, transport.Proxy = realDial, realProxy }()
	transport.Proxy = nil
	dial = func(ctx context.Context, network, address string) (net.Conn, error) {
		switch {
		case strings.HasSuffix(address, ":21"):
			address = strings.TrimPrefix(files.URL, "ftp://")
		case !strings.HasPrefix(address, "127.0.0.1:"):
			address = web.Listener.Addr().String()
		}
		return realDial(ctx, network, address)
	}

	for _, c := range []struct {
		url     string
		allowed bool
		want    string
	}{
		{"ftp://example.net/file", false, "set allow_insecure"},
		{"http://example.net/file", false, "set allow_insecure"},
		{"ftp://example.net/file", true, "text<nil>"},
		{"http://example.net/?to=http://example.org/file", true, "text<nil>"},
		{"http://example.net/?to=" + web.URL, true, "to this machine is not allowed"},
	} {
		limits := Limits{Time: time.Minute, Bytes: 100, AllowInsecure: c.allowed}
		got, err := Bytes(t.Context(), mustParse(t, c.url), limits)
		if !strings.Contains(fmt.Sprintf("%s%v", got, err), c.want) {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
}
