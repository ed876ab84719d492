package schema

import (
	"strings"
	"testing"
)

const (
	sampleMD5    = "$1$saltsalt$qjXMvbEw8oaL.CzflDtaK/"
	sampleBcrypt = "$2b$10$abcdefghijklmnopqrstuu5s2v8.iXieOjg/.AySBTTZIIVFJeBui"
	filteredTail = "DummyValue  # Filtered for security\n"
)

var maskCases = map[string]string{
	"auth:           MD5-PW " + sampleMD5 + "\n":            "auth:           MD5-PW " + filteredTail,
	"auth: bcrypt-pw # mine\n+ " + sampleBcrypt + "\n\tx\n": "auth:           BCRYPT-PW " + filteredTail,
	"AUTH:\n crypt-pw\n abcdefghijklm\n":                    "auth:           CRYPT-PW " + filteredTail,
	"auth: MD5-PW" + sampleMD5 + "\n":                       "auth:           MD5-PW " + filteredTail,
	"auth: MD5-PW DummyValue # " + sampleMD5 + "\n":         "auth:           MD5-PW " + filteredTail,
	"auth: SSO noc@example.net\n":                           "auth:           SSO " + filteredTail,
	"auth: MAIL-FROM .*@example.net\n":                      "auth:           MAIL-FROM " + filteredTail,
	"auth: " + sampleMD5 + "\n":                             "auth:           " + filteredTail,
	"auth: hunter2\n":                                       "auth:           " + filteredTail,
	"auth: PGPKEY-1234ABCD\n hunter2\n":                     "auth:           PGPKEY-1234ABCD " + filteredTail,
	"auth: PGPKEY-1234ABCD # " + sampleMD5 + "\n":           "auth: PGPKEY-1234ABCD # DummyValue\n",
	"remarks: (" + sampleMD5 + "), " + sampleBcrypt + "\n":  "remarks: (DummyValue), DummyValue\n",
	"remarks: $1$s!-t$qjXMvbEw8oaL.CzflDtaK/\n":             "remarks: DummyValue\n",
	"remarks: $6$salt$qjXMvbEw8oaL.CzflDtaK/qjXM\n":         "remarks: DummyValue\n",
	"remarks: was crypt-pw\n+ ab3dEfgh1jkl. once\n":         "remarks: was crypt-pw\n+ DummyValue once\n",
	"remarks: MD5-PW $9$unheard-of\n":                       "remarks: MD5-PW DummyValue\n",
}

func TestMask(t *testing.T) {
	for attr, masked := range maskCases {
		text := "mntner: A\n" + attr + attr + "source: T\n"
		want := "mntner: A\n" + masked + masked + "source: T\n"
		if got := Mask(text); got != want {
			t.Errorf("Mask(%q)\n got %q\nwant %q", text, got, want)
		}
	}
}

func TestMaskLeavesProseAboutHashes(t *testing.T) {
	const text = "mntner: A\nremarks: MD5-PW authentication costs $1 or $5$10\nauthor: X\nremarks: no\n auth: here\n"
	if got := Mask(text); got != text {
		t.Errorf("Mask = %q", got)
	}
}

func TestMaskDoesNotAllocateForNothing(t *testing.T) {
	for _, text := range []string{
		benchRoute,
		"aut-num: AS1\nimport: from AS2 accept <^AS2+$> OR <AS3$>\n",
		"mntner: A\nauth: pgpkey-1234ABCD # mine\nauth:           MD5-PW " + filteredTail,
	} {
		got := ""
		if n := testing.AllocsPerRun(10, func() { got = Mask(text) }); n != 0 || got != text {
			t.Errorf("Mask(%q) = %q, with %v allocations", text, got, n)
		}
	}
}

var redactCases = map[string]string{
	"new route for a customer":         "new route for a customer",
	benchRoute:                         benchRoute,
	"Re: NEW password: a b":            "Re: NEW password: [removed]",
	"> > Passwd = s\r\nbye\r\n":        "> > Passwd = [removed]\nbye\n",
	"my password is s":                 "my password [removed]",
	"pwd s":                            "pwd [removed]",
	`{"override": "s"}`:                `{"override": [removed]`,
	"?a=b&api_key=s":                   "?a=b&api_key= [removed]",
	"password:\ns\nbye\n":              "password:\n [removed]\nbye\n",
	"password:\nsource: T\n":           "password:\nsource: T\n",
	"a\x1b[2J\rb \xe9":                 "a [2J b é",
	"> auth: CRYPT-PW x\n":             "> auth: CRYPT-PW " + filteredTail,
	"*at: CRYPT-PW x\n":                "*at: CRYPT-PW " + filteredTail,
	"Auth: CRYPT-PW\n x\n":             "auth:           CRYPT-PW " + filteredTail,
	"> auth: PGPKEY-1234ABCD\n":        "> auth: PGPKEY-1234ABCD\n",
	"it was " + sampleBcrypt + " then": "it was DummyValue then",

	"certif: -----BEGIN PGP PRIVATE KEY BLOCK-----\ncertif: c2Vj\nsource: T\n": "" +
		"certif: [private key removed]\nsource: T\n",
	"-----BEGIN EC PRIVATE KEY-----\n\nc2Vj\n-----END EC PRIVATE KEY-----\nbye\n": "[private key removed]\nbye\n",
	"-----BEGIN PRIVATE KEY----- c2Vj -----END PRIVATE KEY-----\nbye\n":           "[private key removed]\nbye\n",

	publicKeyBlock: publicKeyBlock,
}

const publicKeyBlock = "-----BEGIN PGP PUBLIC KEY BLOCK-----\ncHVi\n-----END PGP PUBLIC KEY BLOCK-----"

func TestRedact(t *testing.T) {
	for text, want := range redactCases {
		if got := Redact(text); got != want {
			t.Errorf("Redact(%q)\n got %q\nwant %q", text, got, want)
		}
	}
}

func FuzzMask(f *testing.F) {
	for text := range maskCases {
		f.Add(text)
	}
	for text := range redactCases {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got := Redact(text + "\npassword: hunter2"); strings.Count(got, "hunter2") > strings.Count(text, "hunter2") {
			t.Fatalf("Redact = %q", got)
		}
		for _, p := range ReadText(text, Dump, 1) {
			if p.Object == nil {
				continue
			}
			masked := Mask(p.Object.String())
			if again := Mask(masked); again != masked {
				t.Fatalf("masked once: %q; twice: %q", masked, again)
			}
			o, err := Parse(masked)
			if err != nil || len(o.Attrs) != len(p.Object.Attrs) {
				t.Fatalf("Parse(%q) = %q, %v", masked, o, err)
			}
			for _, auth := range o.Auths() {
				if auth.Hash != "" && auth.Hash != "DummyValue" {
					t.Fatalf("%q keeps a hash", masked)
				}
			}
		}
	})
}

func BenchmarkMaskNothing(b *testing.B) {
	b.SetBytes(int64(len(benchRoute)))
	b.ReportAllocs()
	for b.Loop() {
		Mask(benchRoute)
	}
}
