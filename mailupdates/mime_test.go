package mailupdates

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/schema"
	"routebook/testdata/regtest"
)

func part(contentType, body string, fields ...string) string {
	return "Content-Type: " + contentType + "\n" + strings.Join(append(fields, ""), "\n") + "\n" + body
}

func base64Part(contentType, body string) string {
	return part(contentType, base64.StdEncoding.EncodeToString([]byte(body))+"\n", "Content-Transfer-Encoding: base64")
}

// multipart makes its boundary from the size of the parts, so that nested ones differ.
func multipart(kind string, parts ...string) string {
	boundary := fmt.Sprint("=_", len(strings.Join(parts, "")))
	return part(fmt.Sprintf("multipart/%s;\n boundary=%q", kind, boundary),
		"preamble\n--"+boundary+"\n"+strings.Join(parts, "\n--"+boundary+" \n")+"\n--"+boundary+"--\nepilogue\n")
}

func unclosed(multipart string) string { return multipart[:strings.LastIndex(multipart, "\n--")] }

func signatureOf(covered string) string {
	return string(key.DetachSign([]byte(strings.ReplaceAll(covered, "\n", "\r\n")), regtest.Start))
}

func signed(covered string, more ...string) string {
	parts := []string{covered, part("application/pgp-signature", signatureOf(covered))}
	return multipart("signed", append(parts, more...)...)
}

func clearsigned(text string) string { return key.Clearsign(text, regtest.Start) }

func text(body string) string { return part("text/plain", body) }

const (
	flowed     = "text/plain; format=flowed"
	longRemark = "remarks: this line is long enough for any mail program to want to wrap it somewhere"
	created    = "Create SUCCEEDED: [as-set] AS-X"
	oneObject  = "objects found:                   1\n"
	untouched  = "!SUCCEEDED"
)

func wrapped(s string) string { return strings.Replace(s, "to wrap it", "to \nwrap it", 1) }

type mimeCase struct {
	name, part string
	want       []string // of the reply
	stored     string   // in the stored object
}

func mimeCases() []mimeCase {
	x := set("AS-X")
	html := part("text/html", "<pre>"+set("AS-HTML")+password+"</pre>")
	ok := []string{"Subject: SUCCESS", created, oneObject, "!***Warning"}
	deep := text(x + password)
	for range maxDepth + 1 {
		deep = multipart("mixed", deep)
	}
	latin := strings.Replace(clearsigned(set("AS-X", "descr: Sl\xfcn")), "\xfc", "=FC", 1)
	paddedInPieces := base64.StdEncoding.EncodeToString([]byte(x+"#")) + "\n" +
		base64.StdEncoding.EncodeToString([]byte("\n"+password))
	twoSets := set("AS-X", longRemark, "members: AS1,", " AS2,", "  AS3") + "\n" + set("AS-Y") + password
	signedWhenWrapped := clearsigned(wrapped(set("AS-X", longRemark, "members: AS1,", "  AS2")))
	signedWithComment := clearsigned(set("AS-X", longRemark+" # c", "members: AS7"))
	return []mimeCase{
		{"no type", "\n" + x + password, ok, ""},
		{"base64", base64Part("text/plain; charset=utf-8", set("AS-X", "descr: Zürich")+password), ok, "Zürich"},
		{"base64 padded in pieces", part("text/plain", paddedInPieces, "Content-Transfer-Encoding: BASE64"), ok, ""},
		{
			"Greek",
			part(
				"text/plain; charset=iso-8859-7",
				set("AS-X", "descr: =E1= \n=e2 a=z")+password,
				"Content-Transfer-Encoding: quoted-printable",
			),
			ok,
			"αβ a=z",
		},
		{"wrong charset", part("text/plain; charset=us-ascii", set("AS-X", "descr: Z\xfcrich")+password), ok, "Zürich"},
		{"unknown encoding", part("text", x+password, "Content-Transfer-Encoding: UTF-8"), ok, ""},
		{"unquoted boundary", strings.ReplaceAll(multipart("mixed", text(x+password)), `"`, ""), ok, ""},
		{"two plain alternatives", multipart("alternative", text(x+password), text(x+password), html), ok, ""},
		{"HTML first", multipart("alternative", html, text(x+password)), ok, ""},
		{
			"attachment in the HTML alternative",
			multipart(
				"alternative",
				text("See attached.\n"),
				multipart("mixed", html, base64Part(`text/plain; name="x.txt"`, x+password)),
			),
			ok,
			"",
		},
		{
			"attachment with a password in the body",
			multipart(
				"mixed",
				text(password),
				base64Part(`application/octet-stream; name="X.RPSL"`, x),
				part("image/png", "?"),
			),
			ok,
			"",
		},
		{"clearsigned attachment", multipart("mixed", base64Part("application/pgp-signature", clearsigned(x))), ok, ""},
		{
			"other attachment",
			multipart("mixed", text(x+password), part("message/rfc822", plain(set("AS-Y")))),
			[]string{created, oneObject, "An attachment was not read"},
			"",
		},
		{
			"HTML beside text",
			multipart("mixed", html, text(x+password)),
			[]string{created, oneObject, "An HTML part was not read"},
			"",
		},

		{"HTML only", html, []string{"Subject: FAILED", noUpdate, "plain text", untouched}, ""},
		{"HTML with an empty alternative", multipart("alternative", text("\n"), html), []string{"HTML only"}, ""},
		{"empty", "\n", []string{"Subject: FAILED", "has no text"}, ""},
		{
			"PGP/MIME encrypted",
			multipart("encrypted", part("application/pgp-encrypted", "Version: 1\n")),
			[]string{"not encrypted"},
			"",
		},
		{
			"inline encrypted",
			text(x + password + "\n" + beginEncrypted + "\n\nhQEMA\n"),
			[]string{"--clearsign", untouched},
			"",
		},
		{"S/MIME encrypted", base64Part("application/pkcs7-mime", "?"), []string{"not encrypted"}, ""},
		{
			"damaged base64",
			multipart("mixed", text(x+password), base64Part("text/plain", set("AS-Y"))+"!"),
			[]string{"base64 is damaged", untouched},
			"",
		},
		{
			"cut short",
			unclosed(multipart("mixed", text(password+x))),
			[]string{"no closing boundary", oneObject, untouched},
			"",
		},
		{"no boundary", part("multipart/mixed", x+password), []string{"boundary is missing", untouched}, ""},
		{"too deep", deep, []string{"nested more than", untouched}, ""},
		{
			"too many parts",
			multipart("mixed", slices.Repeat([]string{text(x + password)}, maxParts+1)...),
			[]string{"more than 200 parts", untouched},
			"",
		},
		{"no empty line after the header", x + "\n" + set("AS-Y") + password, []string{"no empty line", untouched}, ""},
		{"broken header", "my secret a-mnt-pw\n\n" + x + password, []string{"no field", untouched}, ""},
		{
			"huge header",
			"X-Pad: " + strings.Repeat("a", maxHeaderBytes) + "\n\n" + x + password,
			[]string{"header is too long", untouched},
			"",
		},

		{"PGP/MIME", signed(text(x)), ok, ""},
		{
			"PGP/MIME around nested parts",
			signed(
				multipart(
					"mixed",
					multipart("alternative", base64Part(flowed, x), html),
					part("application/pgp-keys", "?"),
				),
			),
			ok,
			"",
		},
		{
			"PGP/MIME inside mixed",
			multipart("mixed", signed(text(x)), text(set("AS-Y"))),
			[]string{created, "Create FAILED: [as-set] AS-Y"},
			"",
		},
		{
			"PGP/MIME with a third part",
			signed(text(x), text(set("AS-Y"))),
			[]string{created, "Create FAILED: [as-set] AS-Y"},
			"",
		},
		{
			"PGP/MIME with a cut third part",
			unclosed(signed(text(x), text(set("AS-Y")+password))),
			[]string{created, oneObject, "was not read"},
			"",
		},
		{"PGP/MIME unclosed", unclosed(signed(text(x))), ok, ""},
		{
			"base64 signature before junk",
			multipart(
				"signed",
				text(x),
				base64Part("application/pgp-signature", signatureOf(text(x))+"\n\n\n")+"--junk--",
			),
			ok,
			"",
		},
		{
			"PGP/MIME altered",
			strings.Replace(signed(text(x)), "AS-X", "AS-Y", 1),
			[]string{"does not match the text", untouched},
			"",
		},
		{
			"PGP/MIME with its header altered",
			strings.Replace(signed(text(x)), "text/plain", "TEXT/plain", 1),
			[]string{"does not match the text", untouched},
			"",
		},
		{
			"PGP/MIME damaged",
			multipart("signed", text(x), part("application/pgp-signature", signatureOf("")[:90])),
			[]string{"signature is damaged", untouched},
			"",
		},
		{
			"S/MIME",
			multipart("signed", text(x+password), part("application/pkcs7-signature", "?")),
			[]string{created, "S/MIME signature was ignored"},
			"",
		},
		{
			"verdict on an object with an error",
			text(strings.Replace(clearsigned(x), "mnt-by", "mnt-bye", 1)),
			[]string{"does not match the text"},
			"",
		},
		{
			"inline Latin-1 with bare equals signs",
			part("text/plain; charset=latin1", latin, "Content-Transfer-Encoding: quoted-printable"),
			ok,
			"Slün",
		},

		{"flowed", part(flowed, wrapped(set("AS-X", longRemark))+password), ok, "want to wrap it"},
		{
			"flowed with DelSp",
			part(flowed+"; DelSp=Yes", set("AS-X", "remarks: bro \nken  \nword")+password),
			ok,
			"broken word",
		},
		{
			"flowed with blanks left",
			part(flowed, strings.ReplaceAll(twoSets, "\n", " \n")),
			[]string{created, "Create SUCCEEDED: [as-set] AS-Y"},
			"",
		},
		{"flowed in PGP/MIME", signed(base64Part(flowed, wrapped(set("AS-X", longRemark)))), ok, "want to wrap it"},
		{
			"signed, then flowed",
			part(flowed, wrapped(clearsigned(set("AS-X", longRemark, "+ more")))),
			ok,
			"want to wrap it",
		},
		{
			"signed, then flowed before an attribute's name",
			part(flowed, strings.Replace(clearsigned(set("AS-X", "remarks: see source: x")), "see ", "see \n", 1)),
			ok,
			"see source: x",
		},
		{
			"signed, then stuffed",
			part(flowed, strings.Replace(clearsigned(set("AS-X", "members: AS1,", "  AS2")), "  AS2", "   AS2", 1)),
			ok,
			"AS2",
		},
		{
			"flowed, then signed",
			part(flowed, strings.Replace(signedWhenWrapped, "to\n", "to \n", 1)),
			ok,
			"want to wrap it",
		},
		{
			"blanks added to signed lines join nothing",
			part(flowed, strings.Replace(signedWithComment, "# c\n", "# c \n", 1)),
			ok,
			"\nmembers:",
		},
	}
}

func TestMIME(t *testing.T) {
	t.Parallel()
	for _, c := range mimeCases() {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			o := newOffice(t)
			message := letterFrom(author, c.part)
			// A pipe brings the same mail with bare line feeds.
			piped, _ := submissionOf(registry.Incoming{Sender: author, Raw: []byte(message)}, robot)
			piped.Keywords = registry.Keywords{registry.DryRun}
			piped.From = regtest.Local
			rehearsal := must(o.Submit(t.Context(), piped))(t)

			o.open().send(message, 250)
			reply := o.reply()
			unwrapped := strings.ReplaceAll(reply.raw, "\n            ", " ")
			expect(t, unwrapped, append(c.want, "!a-mnt-pw", "Subject: "+string(rehearsal.Outcome))...)
			if c.stored != "" {
				diff := o.Send(regtest.Local, set("AS-X")+password, registry.DryRun).Results[0].Diff
				expect(t, diff, strings.Replace(c.stored, "\n", "\n-", 1))
			}
		})
	}
}

func TestUnfoldKeepsAttributesApart(t *testing.T) {
	long := strings.Repeat("x", wrapColumn)
	for in, want := range map[string]string{
		"descr: a \nb \nc\n":                  "descr: a b c\n",
		"descr: a \nmnt-by:X \n\nroute: r":    "descr: a \nmnt-by:X \n\nroute: r",
		"descr: " + long + " \nsource: X":     "descr: " + long + " \nsource: X",
		"descr: a \nmnt-bye: X":               "descr: a \nmnt-bye: X",
		"descr: " + long + " \nNote: b":       "descr: " + long + " Note: b",
		"remarks: a \nhttps://example.net":    "remarks: a https://example.net",
		"members: AS1, \nRIPE::AS-X":          "members: AS1, RIPE::AS-X",
		"members: AS1, # c \n  AS2 \n+ AS3":   "members: AS1, # c \n AS2 \n+ AS3",
		"members: AS1,\n AS2\n\tAS3":          "members: AS1,\n AS2\n\tAS3",
		"remarks: " + long + " \n+31 20":      "remarks: " + long + " +31 20",
		"password: secret \nRegards":          "password: secret \nRegards",
		"source: X \ndelete: gone \r\n-- \nA": "source: X \ndelete: gone \r\n-- \nA",
		"descr: sent \n From here":            "descr: sent From here",
	} {
		if got := string(unfold([]byte(in), false, softInRPSL)); got != want {
			t.Errorf("unfold(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestSubjects(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	d := o.open()
	for subject, want := range map[string][]string{
		"=?iso-8859-2?q?dry-run_=B3?=": {
			"Dry-run performed", "Subject: SUCCESS: =?utf-8?q?dry-run_=C5=82?=", "!Warning",
		},
		"=?utf-8?b?RFJZLQ==?=\n =?utf-8?q?RUN?= please": {"Dry-run performed", "!Warning"},
		"dry-run of a new set":                          {"Dry-run performed", "subject ignored: NEW"},
		"help":                                          {"Subject: SUCCESS: help", "!SUMMARY"},
		"dry-run password: a-mnt-pw":                    {"!a-mnt-pw"},
		"dry-run =?utf-8?q?=0D=0ABcc:_eve@e.example?=":  {"!\nBcc:"},
	} {
		d.send(letterFrom(author, "Subject: "+subject+"\n\n"+set("AS-X")+password), 250)
		expect(t, o.collect(1)[0].raw, append(want, "In-Reply-To: <1@a.example>", "Auto-Submitted: auto-replied")...)
	}
}

func FuzzSubmissionOf(f *testing.F) {
	for _, c := range mimeCases() {
		if len(c.part) < 4000 {
			f.Add([]byte(letterFrom(author, "Subject: =?utf-8?q?a?=\n"+c.part)))
		}
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		sub, dropped := submissionOf(registry.Incoming{Sender: author, Raw: raw}, robot)
		if dropped != "" {
			return
		}
		size := 0
		for _, text := range sub.Texts {
			size += len(text.Body)
			if text.Unwrap != nil && len(text.Unwrap(text.Body)) != len(text.Body) {
				t.Error("rejoining lost text")
			}
		}
		if size > 2*len(raw) {
			t.Errorf("%d bytes of text from %d of mail", size, len(raw))
		}
		if size == 0 && !schema.HasError(sub.Problems) && !sub.Keywords.Has(registry.Help) {
			t.Error("no text, and no word on why")
		}
		m := sub.From.Mail
		to, ok := addressOf(m.ReplyTo)
		if !ok || string(to) != m.ReplyTo {
			t.Fatalf("the reply address %q reads back as %q", m.ReplyTo, to)
		}
		letter := registry.Letter{Subject: m.Subject, InReplyTo: m.MessageID, Body: string(raw)}
		reply := addressedLetter{Outgoing: registry.Outgoing{Letter: letter}, from: robot, to: to}
		checkWellFormed(t, string(must(reply.compose(true))(t)))
	})
}
