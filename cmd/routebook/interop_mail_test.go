//go:build interop

package main

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"routebook/testdata/pgptest"
)

// keyring is a GnuPG home with one key.
type keyring struct {
	t    *testing.T
	home string
}

func (k keyring) gpg(stdin string, args ...string) string {
	k.t.Helper()
	common := []string{"--homedir", k.home, "--batch", "--quiet",
		"--pinentry-mode", "loopback", "--passphrase", "", "--trust-model", "always"}
	return execute(k.t, exec.Command("gpg", append(common, args...)...), stdin).want(k.t, 0).stdout
}

// newKeyring makes a key with a signing subkey, and registers a maintainer that has only that key.
func newKeyring(t *testing.T, i *instance, mntner, algorithm string) keyring {
	t.Helper()
	//nolint:usetesting // the agent's socket needs a short path
	k := keyring{t: t, home: must(os.MkdirTemp(buildDir, "gpg"))(t)}
	t.Cleanup(func() { execute(t, exec.Command("gpgconf", "--homedir", k.home, "--kill", "gpg-agent"), "") })
	k.gpg("", "--quick-generate-key", annAddress, "future-default", "default", "never")
	fingerprint := regexp.MustCompile(`fpr:+(\w+):`).FindStringSubmatch(k.gpg("", "--with-colons", "--list-keys"))[1]
	k.gpg("", "--quick-add-key", fingerprint, algorithm, "sign")
	name := "PGPKEY-" + fingerprint[len(fingerprint)-8:]
	maintainer := fmt.Sprintf("mntner: %s\nupd-to: upd@example.org\nauth: %s\nmnt-by: %[1]s\nsource: EXAMPLE\n",
		mntner, name)
	keyCert := pgptest.KeyCert(name, k.gpg("", "--armor", "--export"), mntner, "EXAMPLE")
	contains(t, i.post(maintainer+"\n"+keyCert+"\noverride: "+i.override+"\n"), "successfully:  2")
	return k
}

// useTestCertificate gives a section the standard library's test certificate, and returns its file.
func useTestCertificate(t *testing.T, i *instance, section string) string {
	s := httptest.NewTLSServer(nil)
	defer s.Close()
	key := must(x509.MarshalPKCS8PrivateKey(s.TLS.Certificates[0].PrivateKey))(t)
	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.Certificate().Raw})
	keyPEM := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})
	cert := writeFile(t, "cert.pem", string(certPEM))
	i.set(section, "tls_cert", fmt.Sprintf("%q", cert))
	i.set(section, "tls_key", fmt.Sprintf("%q", writeFile(t, "key.pem", string(keyPEM))))
	return cert
}

func swaks(t *testing.T, args ...string) outcome {
	t.Helper()
	common := []string{"--config", "--from", annAddress, "--to", robotAddress, "--helo", "client.example"}
	return execute(t, exec.Command("swaks", append(common, args...)...), "")
}

func TestInteropMail(t *testing.T) {
	i := newInstance(t, "--demo")
	useTestCertificate(t, i, "[mail]")
	i.set("[mail]", "lmtp", `"127.0.0.1:0"`)
	i.set("[mail]", "lmtp_socket", `"l"`)
	i.start()
	smtp := []string{"--server", i.address("smtp")}
	sent := 0
	// send returns the acknowledgement.
	send := func(way []string, args ...string) string {
		t.Helper()
		swaks(t, append(args, way...)...).want(t, 0)
		sent++
		return i.replies(sent)[sent-1]
	}
	file := func(text string) string { return "@" + writeFile(t, "text", text) }
	set := func(name, mntner string) string {
		return "as-set: " + name + "\ndescr: Zürich\nmnt-by: " + mntner + "\nsource: EXAMPLE\n"
	}

	for n, way := range [][]string{
		smtp, append([]string{"--tls"}, smtp...), append([]string{"--pipeline"}, smtp...),
		{"--protocol", "LMTP", "--server", i.address("lmtp")},
		{"--protocol", "LMTP", "--socket", filepath.Join(i.dir, "l")},
	} {
		contains(t, send(way, "--body", file(demoRoute(fmt.Sprintf("192.0.2.%d/32", n)))),
			"Subject: SUCCESS", "Create SUCCEEDED: [route]")
	}
	swaks(t, append([]string{"--to", "eve@example.org"}, smtp...)...).want(t, 24, "550")
	contains(t, send(smtp, "--attach", "@"+writeFile(t, "update.rpsl", demoRoute("192.0.2.64/26"))), "Create SUCCEEDED")
	contains(t, send(smtp, "--attach-type", "text/html", "--attach-body", "<p>route</p>"), "HTML only")
	contains(t, send(smtp, "--header", "Subject: extended-route-creation",
		"--body", file(demoRoute("198.51.100.0/24")+"password: neighbour\n")), "Create SUCCEEDED")

	rings := map[string]keyring{}
	for _, algorithm := range []string{"ed25519", "nistp256/ecdsa", "rsa2048"} {
		mntner := strings.ToUpper(algorithm[:3]) + "-MNT"
		k := newKeyring(t, i, mntner, algorithm)
		rings[mntner] = k
		inline := file(k.gpg(set("AS-INLINE-"+mntner, mntner), "--clearsign"))
		contains(t, send(smtp, "--body", inline), "Create SUCCEEDED")
		contains(t, send(smtp, "--body", inline), "already been used")

		part := strings.ReplaceAll("Content-Type: text/plain; charset=utf-8\n\n"+set("AS-MIME-"+mntner, mntner),
			"\n", "\r\n")
		message := "From: " + annAddress +
			"\nContent-Type: multipart/signed; boundary=b; protocol=\"application/pgp-signature\"\n\n--b\n" + part +
			"\n--b\nContent-Type: application/pgp-signature\n\n" + k.gpg(part, "--armor", "--detach-sign") + "\n--b--\n"
		contains(t, send(smtp, "--data", file(message)), "Create SUCCEEDED")
	}

	ed, rsa := rings["ED2-MNT"], rings["RSA-MNT"]
	twice := rsa.gpg(ed.gpg(set("AS-ONE", "ED2-MNT")+"\n"+set("AS-TWO", "RSA-MNT"), "--clearsign"), "--clearsign")
	contains(t, send(smtp, "--body", file(twice)), "successfully:  2")
	contains(t, send(smtp, "--body", file(rsa.gpg(set("AS-X", "RSA-MNT"), "--digest-algo", "SHA1", "--clearsign"))),
		"Subject: FAILED", "SHA-1")
	encrypted := ed.gpg(set("AS-X", "ED2-MNT"), "--armor", "--encrypt", "--recipient", annAddress)
	contains(t, send(smtp, "--body", file(encrypted)), "Subject: FAILED", "--clearsign")

	long := set("AS-FLOWED", "ED2-MNT") +
		"remarks: a line that is long enough for a mail program to wrap it before its end\n"
	flowed := strings.Replace(ed.gpg(long, "--clearsign"), "before its", "before \nits", 1)
	contains(t, send(smtp, "--add-header", "Content-Type: text/plain; format=flowed", "--body", file(flowed)),
		"Create SUCCEEDED")
	contains(t, i.whois("AS-FLOWED"), "before its end", "Zürich")
}

func TestInteropCurlUpdates(t *testing.T) {
	i := newInstance(t, "--demo").start()
	k := newKeyring(t, i, "PGP-MNT", "ed25519")
	signed := writeFile(t, "signed", k.gpg("as-set: AS-SIGNED\nmnt-by: PGP-MNT\nsource: EXAMPLE\n", "--clearsign"))
	i.stop()
	cert := useTestCertificate(t, i, "[http]")
	i.start()
	curl := func(path string, args ...string) outcome {
		t.Helper()
		common := []string{"-q", "-sS", "--noproxy", "*", "--cacert", cert,
			"-w", "status %{http_code}", "https://" + i.address("http") + path}
		return execute(t, exec.Command("curl", append(common, args...)...), "")
	}
	curl("/syncupdates", "--data-urlencode", "DATA@"+signed).want(t, 0, "Create SUCCEEDED: [as-set] AS-SIGNED")
	curl("/syncupdates/example", "-F", "DATA=<"+writeFile(t, "route", demoRoute("192.0.2.0/25")),
		"-F", "NEW=yes").want(t, 0, "Create SUCCEEDED")
	curl("/syncupdates?DRY-RUN=yes", "-H", "Content-Type: text/plain", "--data-binary", demoRoute("192.0.2.0/26")).
		want(t, 0, "Dry-run performed")
	curl("/syncupdates", "-H", "Accept: application/json", "--data-urlencode", "DATA="+demoRoute("203.0.113.0/25")).
		want(t, 0, `"FAILED"`, "NEIGHBOUR-MNT")
	curl("/syncupdates", "-G", "--data-urlencode", "DATA="+demoRoute("192.0.2.0/26")).want(t, 0, "status 403")
	const request = `{"objects": [{"object_text": "as-set: AS-API\nmnt-by: DEMO-MNT\nsource: EXAMPLE\n"}], ` +
		`"passwords": ["demo"]}`
	curl("/v1/submit/", "--json", request).want(t, 0, "AS-API", "status 200")
	contains(t, i.whois("AS-API"), "DEMO-MNT")
}
