package web

import (
	"runtime"
	"strings"
	"testing"
	"time"

	"routebook/auth"
	"routebook/schema"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

const secret = "hunter2hunter"

// secretLines go inside an object or after one.
var secretLines = []string{
	"password: SECRET", "PASSWORD :SECRET", "  password: SECRET", "override: SECRET",
	"api-key: SECRET", "pasword: SECRET", "password=SECRET",
	"password SECRET", "password:\nSECRET", "password:\n# note\n SECRET",
	"source: TEST\npassword: half\n SECRET",
	"# password: SECRET", "% pw: SECRET", "> password: SECRET",
	"+password: SECRET", "\u00a0password:\u00a0SECRET", "\ufeffpassword: SECRET", "password\uff1aSECRET",
	"remarks: x password: SECRET", "remarks: x\rpassword: SECRET",
	"auth: MD5-PW SECRET", "auth: SECRET", "*at: CRYPT-PW SECRET", "auth: CRYPT-PW\n SECRET",
	"auth: BCRYPT-PW\n+\n\tSECRET", "auth: MD5-PW DummyValue SECRET",
	"remarks: was $1$salt$SECRET", "remarks: CRYPT-PW\n SECRET", "# auth: CRYPT-PW SECRET",
	"notify: a@example.net password: SECRET", "members: AS1 password: SECRET", "admin-c: password: SECRET",
	"remarks: password:\n SECRET",
	"-----BEGIN PGP PRIVATE KEY BLOCK-----\n\nSECRET\n-----END PGP PRIVATE KEY BLOCK-----",
	"-----BEGIN OPENSSH PRIVATE KEY-----\nSECRET",
	"remarks: -----BEGIN RSA PRIVATE KEY-----\nremarks: SECRET",
	"descr: -----BEGIN RSA PRIVATE KEY-----\ndescr: SECRET",
}

func TestNoSecretGoesBackIntoThePage(t *testing.T) {
	f := newFixture(t, "as-set: AS-X") // so that a check shows a difference
	key := pgptest.New(regtest.Start)
	for _, line := range secretLines {
		line = strings.ReplaceAll(line, "SECRET", secret)
		inside := "as-set: AS-X\n" + line + "\nmnt-by: A-MNT\nsource: TEST\n"
		for _, text := range []string{inside, object("as-set: AS-X") + line, key.Clearsign(inside, regtest.Start)} {
			f.Clock.Advance(time.Hour) // forgives the wrong passwords
			r := f.post(text, asA).want(200, "Type again")
			if strings.Contains(strings.ToLower(r.body), secret) {
				t.Errorf("%q came back: %s", text, r.find(`(?i)(.{0,80}`+secret+`)`))
			}
			if got := r.draft(); strings.Count(got, "\n") != strings.Count(lineEnds.Replace(text), "\n") {
				t.Errorf("the lines of %q moved: %q", text, got)
			}
			f.again(r, submit).want(422, "Nothing was checked or changed", "This line was withheld")
		}
	}
}

func TestAPrivateKeyIsWithheldUnderAnyLabel(t *testing.T) {
	f := newFixture(t)
	key := pgptest.New(regtest.Start)
	disguised := pgptest.Armor("PGP PUBLIC KEY BLOCK", key.Private())
	for _, text := range []string{
		key.PrivateKeyCert("A-MNT", "TEST"),
		pgptest.KeyCert(key.Name(), disguised, "A-MNT", "TEST"),
	} {
		f.post(text, asA).want(200, "private key").lacks(strings.Split(disguised, "\n")[2:5]...)
	}
}

func TestHarmlessTextSurvivesACheck(t *testing.T) {
	f := newFixture(t)
	key := pgptest.New(regtest.Start)
	for _, text := range []string{
		"\n\n" + object("as-set: AS-X; remarks: ask for the BGP password by phone;  pass it on; +; "+
			"descr:\tÜber\u00a0&amp;  ") + "\n",
		object("mntner: A-MNT; auth: BCRYPT-PW DummyValue  # Filtered for security; " +
			"auth: MD5-PW DummyValue; auth: PGPKEY-0123ABCD # mine"),
		key.KeyCert("A-MNT", "TEST") + "delete: old",
		// Base64 can spell the name of a secret.
		"-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n- -- x\n" +
			"-----BEGIN PGP SIGNATURE-----\n\npw/AAAA\nAA+pwd=\n=AAAA\n-----END PGP SIGNATURE-----\n",
	} {
		if got := f.post(text).lacks("Type again").draft(); got != text {
			t.Errorf("%q came back as %q", text, got)
		}
	}
}

func TestFieldsStandInForWithheldLines(t *testing.T) {
	f := newFixture(t)
	checked := f.post(object("route: 10.0.1.0/24; password: a-mnt-pw; origin: AS1")+"password: b-mnt-pw").
		want(200, "The check passed", "<details open>").
		lacks("-mnt-pw")
	f.again(checked, submit).want(422, `<li value="2" class="error">`, `<li value="7" class="error">`)
	f.again(checked, submit, asA, "password=b-mnt-pw").want(200, "Created")

	checked = f.post(object("aut-num: AS9; as-name: NINE")+"override: "+regtest.Override).
		want(200, "The check passed").
		lacks(regtest.Override)
	f.again(checked, submit, asA).want(422)
	f.again(checked, submit, "override="+regtest.Override).want(200, "Created").lacks(regtest.Override)
}

func TestANewHashIsNeitherShownNorLost(t *testing.T) {
	f := newFixture(t)
	key := pgptest.New(regtest.Start)
	f.Put(key.KeyCert("A-MNT", "TEST") + "\n" + regtest.Mntner("A-MNT", "auth: "+key.Name()))
	for _, signed := range []bool{false, true} {
		password := "first"
		if signed {
			password = "second"
		}
		hash := regtest.Hash(auth.Password(password)).Hash
		text := object("mntner: A-MNT; upd-to: a@example.net; auth:  BCRYPT-PW " + hash + " # new; auth: " + key.Name())
		fields := []string{asA}
		if signed {
			text = key.Clearsign(text, f.Clock.Now())
			fields = nil
		}
		checked := f.post(text, fields...).want(200, "The check passed", "1 hash is kept").lacks(hash[7:])
		checked = f.again(checked, fields...).want(200, "The check passed")
		f.post(checked.draft(), submit).want(422, "This line was withheld")
		f.post(checked.draft(), submit, "sealed=AAAA").want(422)
		f.again(checked, append(fields, submit)...).want(200, "Modified").lacks(hash[7:])
		f.post(object("as-set: AS-X"), "password="+password).want(200, "The check passed")

		f.Clock.Advance(sealLife + time.Second)
		f.again(checked, submit).want(422, "Line ", "marked “withheld”")
	}
}

func TestSignedTextSurvivesACheck(t *testing.T) {
	f := newFixture(t)
	key := pgptest.New(regtest.Start)
	f.Put(key.KeyCert("A-MNT", "TEST") + "\n" + regtest.Mntner("A-MNT", "auth: "+key.Name()))
	route := object("route: 10.0.1.0/24; origin: AS1; remarks:\tno password <here> \t; descr: é")
	signed := key.Clearsign(route, regtest.Start)
	checked := f.post(signed+"\npassword: b-mnt-pw").want(200, "The check passed")
	if got := checked.draft(); got != signed+"\n"+passwordMark {
		t.Errorf("the form holds %q", got)
	}
	f.again(checked, submit, "password=b-mnt-pw").want(200, "Created")
	f.post(key.Clearsign(object("as-set: AS-X; password: a-mnt-pw"), regtest.Start)).want(200, "The signed text, whole")
}

func TestCommentsBeforeALongLineDoNotMultiplyTheWork(t *testing.T) {
	text := "as-set: AS-X\nremarks: a\n" + strings.Repeat("#\n", 2000) + " " + strings.Repeat("X", 100_000)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	newDraft(formLines(text))
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > uint64(200*len(text)) {
		t.Errorf("%d bytes of text took %d bytes", len(text), used)
	}
}

// Each line of a draft is what was sent or a mark, and the registry finds no secret in it.
func FuzzDraft(f *testing.F) {
	key := pgptest.New(regtest.Start, pgptest.Options{Seed: "draft"})
	for _, line := range secretLines {
		f.Add(object("as-set: AS-X; " + line))
		f.Add(key.Clearsign(object("as-set: AS-X; "+line), regtest.Start))
	}
	f.Fuzz(func(t *testing.T, text string) {
		lines := formLines(text)
		d := newDraft(lines)
		for i, line := range d.lines {
			if line != lines[i] && !isMarked(line) {
				t.Fatalf("line %d changed from %q to %q with no mark", i+1, lines[i], line)
			}
		}
		for _, s := range auth.SplitClearsigned([]byte(strings.Join(lines, "\n"))) {
			for _, p := range schema.ReadText(schema.Decode(s.Text, "utf-8"), schema.Submission, s.Line) {
				for _, directive := range p.Directives {
					if directive.Kind == schema.DirectivePassword && !isMarked(d.lines[directive.Line-1]) {
						t.Fatalf("line %d holds a password", directive.Line)
					}
				}
			}
		}
	})
}
