package fromirrd_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/cmd/routebook/internal/fromirrd"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// keyPair is a P-256 key as PEM.
type keyPair struct{ private, public string }

func newKeyPair() keyPair {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	private := &pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))}
	public := &pem.Block{Type: "PUBLIC KEY", Bytes: must(x509.MarshalPKIXPublicKey(key.Public()))}
	return keyPair{private: string(pem.EncodeToMemory(private)), public: string(pem.EncodeToMemory(public))}
}

var ownKey, nextKey, upstreamKey = newKeyPair(), newKeyPair(), newKeyPair()

func withKeys(yaml string) string {
	return strings.NewReplacer(
		"<private key>", strconv.Quote(ownKey.private),
		"<next key>", strconv.Quote(nextKey.private),
		"<public key>", strconv.Quote(upstreamKey.public),
	).Replace(yaml)
}

func everySetting() string { return string(must(os.ReadFile("testdata/irrd.yaml"))) }

// converted is a directory that has been written from an irrd.yaml.
type converted struct {
	*configfile.Config
	dir, report string
}

func convert(t *testing.T, yaml string) (converted, error) {
	result, err := fromirrd.Convert("irrd.yaml", []byte(withKeys(yaml)))
	if err != nil {
		return converted{}, err
	}
	dir := t.TempDir()
	if err := result.Write(dir, func() error { return nil }); err != nil {
		if left := must(os.ReadDir(dir)); len(left) > 0 {
			t.Errorf("a failed conversion left %v", left)
		}
		return converted{}, err
	}
	return converted{Config: must(configfile.Load(dir)), dir: dir, report: result.Report}, nil
}

func mustConvert(t *testing.T, yaml string) converted {
	t.Helper()
	c, err := convert(t, yaml)
	if err != nil {
		t.Fatalf("%s\n%v", yaml, err)
	}
	return c
}

func (c converted) file(name string) string {
	return string(must(os.ReadFile(filepath.Join(c.dir, name))))
}

var comments = regexp.MustCompile(`(?m)^#.*\n`)

// settings returns the config without comments, and the names of the other files.
func (c converted) settings() string {
	text := comments.ReplaceAllString(c.file(configfile.Name), "")
	for _, entry := range must(os.ReadDir(c.dir)) {
		text += "file " + entry.Name() + "\n"
	}
	return text
}

func TestEverySettingIsConverted(t *testing.T) {
	c := mustConvert(t, everySetting())
	if got, want := c.settings(), string(must(os.ReadFile("testdata/converted.txt"))); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
	if strings.Contains(c.report, "no settings of IRRd") {
		t.Errorf("a setting is called unknown:\n%s", c.report)
	}
	if strings.Contains(c.file(configfile.Name), "db-secret") || strings.Contains(c.report, "$1$") {
		t.Errorf("a secret is repeated:\n%s", c.file(configfile.Name))
	}

	if !c.Registry.RPKI.AllowInsecure {
		t.Error("the ROAs could not be fetched by plain HTTP")
	}

	keys := c.Publish.Keys
	if must(keys.Public()) != ownKey.public || must(keys.Next()) != nextKey.public {
		t.Error("the signing keys are not IRRd's")
	}
	if c.file("four-upstream.pem") != upstreamKey.public {
		t.Error("the upstream's key is not IRRd's")
	}
	for _, entry := range must(os.ReadDir(c.dir)) {
		if mode := must(entry.Info()).Mode(); mode != 0o600 {
			t.Errorf("%s has the mode %v", entry.Name(), mode)
		}
	}
}

// Each setting must be named in the report, or else the result must depend on it.
func TestNoSettingIsPassedOverInSilence(t *testing.T) {
	whole := mustConvert(t, everySetting())
	lines := strings.SplitAfter(everySetting(), "\n")
	tried := 0
	for i, line := range lines {
		isSetting := strings.Contains(line, ": ") && !strings.HasPrefix(line, "#")
		if !isSetting || strings.Contains(whole.report, fmt.Sprintf("(line %d)", i+1)) {
			continue
		}
		tried++
		without, err := convert(t, strings.Join(lines[:i], "")+strings.Join(lines[i+1:], ""))
		if err == nil && without.settings() == whole.settings() {
			t.Errorf("no note and no effect: %s", line)
		}
	}
	if tried < 30 {
		t.Errorf("only %d settings were tried", tried)
	}
}

// irrd returns a small irrd.yaml with the settings. Those of the source EXAMPLE come first.
func irrd(ofSource, others string) string {
	return fmt.Sprintf("irrd: {sources: {EXAMPLE: {%s}},\n%s}", ofSource, others)
}

func TestAccessIsNeverWiderThanInIRRd(t *testing.T) {
	const lists = "access_lists: {none: [], one: [192.0.2.1], mapped: ['::ffff:192.0.2.1']}"
	for _, c := range []struct{ ofSource, server, want string }{
		{"authoritative: true, keep_journal: true", "", "mirrors [] whois [] dump false nrtm4 false"},
		{"keep_journal: true, nrtm_access_list: none", "", "mirrors [] "},
		{"keep_journal: true, nrtm_access_list: one", "", "mirrors [192.0.2.1/32]"},
		{"nrtm_access_list: one", "", "mirrors [] "},
		{"export_destination: /srv/ftp", "", "mirrors [] whois [] dump true"},
		{"", "whois: {access_list: none}", "whois []"},
		{"", "whois: {access_list: mapped}", "whois [::ffff:192.0.2.1/128]"},
		{"", "whois: {interface: 0.0.0.0}", "whois [0.0.0.0/0]"},
		{"", "http: {forwarded_allowed_ips: '*'}", "proxies [127.0.0.1/32 ::1/128]"},
		{"", "http: {forwarded_allowed_ips: ''}", "proxies []"},
	} {
		cfg := mustConvert(t, irrd(c.ofSource, lists+", server: {"+c.server+"}"))
		source := cfg.Publish.Sources["EXAMPLE"]
		got := fmt.Sprint("mirrors ", source.Access, " whois ", cfg.Whois.Limits.Allow,
			" dump ", source.Dump, " nrtm4 ", source.NRTM4, " proxies ", cfg.HTTP.Gate.Proxies)
		if !strings.Contains(got, c.want) {
			t.Errorf("%s%s: got %s, want %s", c.ofSource, c.server, got, c.want)
		}

		// A nil list would admit every mirror.
		if source.Access == nil || cfg.Publish.Sources["RPKI"].Access == nil {
			t.Errorf("%s: anybody may mirror", c.ofSource)
		}
		if cfg.Registry.OverrideHash.Hash != "" || cfg.Mail.Listen != "" || len(cfg.Metrics.Allow) > 0 {
			t.Errorf("%s: there is a way in that IRRd lacked:\n%s", c.ofSource, cfg.settings())
		}
	}
}

func TestDefaultsAndDifferences(t *testing.T) {
	two := func(a, b string) string { return fmt.Sprintf("irrd: {sources: {AA: {%s}, BB: {%s}}}", a, b) }
	for yaml, wanted := range map[string][]string{
		irrd("authoritative: true", ""): {
			`listen = "127.0.0.1:8000"`, `listen = "[::]:43"`, "allow_crypt_pw = true", "notify = false",
			"require_hierarchical_names = true", "route_parents = true\nset_autnum = \"opportunistic\"",
			"rpki.roa_source (not set)", "name = \"RPKI\"\nroas = true",
		},
		irrd("", "rpki: {roa_source: null}"): {
			`roas = ""`, "nrtm_access = []\n\nfile ",
		},
		irrd("authoritative: true", "auth: {authenticate_parents_route_creation: null}"): {"route_parents = false"},
		irrd("authoritative: true", "auth: {set_creation: {as-set: {prefix_required: false}, "+
			"rtr-set: {autnum_authentication: required}}}"): {
			"require_hierarchical_names = true", `set_autnum = "required"`,
			"differ in prefix_required", "differ in autnum_authentication",
		},
		irrd("", "email: {smtp: 'localhost:26'}"):                          {`relay = "localhost:26"`},
		irrd("", "email: {smtp: localhost, recipient_override: a@b.test}"): {`relay = ""`},
		irrd("", "auth: {password_hashers: {md5-pw: disabled}}"):           {"remove their auth lines"},
		irrd("colour: red", "server: {whois: {acess_list: a}}, \"a\\nb\": 1"): {
			"not converted:\n  sources.EXAMPLE.colour (line 1)\n",
			"server.whois.acess_list (line 2)", `"a\nb" (line 2)`,
		},
		irrd("nrtm_port: 44", ""): {
			"sources.EXAMPLE.nrtm_port (line 1): with the source's other settings",
		},
		irrd("nrtm4_server_local_path: /srv/www", ""): {
			`nrtm4_dir = "/srv/www"`, "one level below",
		},
		two("export_destination: /public", "export_destination: /private"): {"[nrtm]\n\n", `it writes to "dumps"`},
		two("nrtm4_server_private_key: <private key>", "nrtm4_server_private_key: <next key>"): {
			"sources.BB.nrtm4_server_private_key (line 1): one key signs",
		},
		"base: &base {import_source: 'https://example.net/a.db', import_timer: 60}\n" +
			"irrd: {sources: {AA: {<<: *base, import_timer: 120}}}": {
			"dump = [\"https://example.net/a.db\"]\npoll = \"2m\"", "base (line 1): it is outside",
		},
	} {
		c := mustConvert(t, yaml)
		for _, want := range wanted {
			if got := c.settings() + c.report; !strings.Contains(got, want) {
				t.Errorf("%s\nmissing %q in:\n%s", yaml, want, got)
			}
		}
	}
}

func TestAFaultyFileIsRefused(t *testing.T) {
	for yaml, want := range map[string]string{
		"":                           `no section "irrd"`,
		"irrd: [":                    "irrd.yaml: ",
		"irrd: {}\n---\nirrd: {}":    "one YAML document",
		"irrd: &a {<<: *a}":          "irrd.yaml",
		irrd("", "server: 5"):        "irrd.yaml:2: server: must be a section",
		irrd("", "user: a, user: b"): "user: is given twice",
		irrd("", "server: {whois: {access_list: typo}}"):                                    `no list called "typo"`,
		irrd("", "server: {whois: {port: 043}}"):                                            "not a plain whole number",
		irrd("", "sources_default: [NONE]"):                                                 `no source called "NONE"`,
		irrd("authoritative: 'false'", ""):                                                  "without quotes",
		irrd("object_class_filter: 'route, route6'", ""):                                    "it names no class",
		irrd("nrtm4_server_private_key: <public key>", ""):                                  "not a P-256 private key",
		irrd("authoritative: true, nrtm_host: a", ""):                                       "cannot also be a mirror",
		"irrd: {sources: {../A: {}}}":                                                       "not a name",
		irrd("nrtm4_client_notification_file_url: 'https://example.net/'", ""):              "BEGIN PUBLIC KEY",
		irrd("", "server: {whois: {access_list: a}}, access_lists: {a: [192.0.2.1/24]}"):    "is not an address",
		irrd("", "server: {whois: {access_list: a}}, access_lists: {a: [~]}"):               "has an empty item",
		irrd("nrtm4_server_private_key: <private key>", "auth: {override_password: plain}"): "not a bcrypt",
	} {
		if _, err := convert(t, yaml); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %s", yaml, err, want)
		}
	}
}

func TestWriteOverwritesNothing(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "nrtm4-next-private.pem")
	if err := os.WriteFile(path, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	result := must(fromirrd.Convert("irrd.yaml", []byte(withKeys(everySetting()))))
	if err := result.Write(dir, func() error { return nil }); !errors.Is(err, os.ErrExist) {
		t.Errorf("got %v", err)
	}
	if left := must(os.ReadDir(dir)); len(left) != 1 || string(must(os.ReadFile(path))) != "mine" {
		t.Errorf("the directory now has %v", left)
	}
}
