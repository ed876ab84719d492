package auth

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/clearsign"

	"routebook/testdata/pgptest"
)

// credit names, by letter, the keys for which a section holds a credential.
func credit(s Section, keys ...*Key) (letters string) {
	for _, sig := range s.Signatures {
		for i, k := range keys {
			if sig.Verify(k, pgpNow, Policy{}).Err == nil {
				letters += string(rune('A' + i))
			}
		}
	}
	return letters
}

func TestSplitClearsigned(t *testing.T) {
	a, b := pgptest.New(keyMade), pgptest.New(keyMade)
	keys := []*Key{publicKeyOf(t, a), publicKeyOf(t, b)}
	block := a.Clearsign("one\n", pgpNow)
	size := strings.Count(block, "\n")
	edit := func(old, replacement string) string { return strings.Replace(block, old, replacement, 1) }
	armor := block[strings.Index(block, beginSignature):]
	checksum := armor[strings.LastIndex(armor, "\n="):][:6]
	type section struct {
		text   string
		line   int
		credit string
		err    error
	}
	good := []section{{"one\n", 4, "A", nil}}
	for name, c := range map[string]struct {
		raw  string
		want []section
	}{
		"empty":            {"", nil},
		"unsigned":         {"one \r\n- two", []section{{"one \r\n- two", 1, "", nil}}},
		"quoted armour":    {"> " + beginMessage, []section{{"> " + beginMessage, 1, "", nil}}},
		"signed":           {block, good},
		"no last line end": {strings.TrimSuffix(block, "\n"), good},
		"CRLF":             {strings.ReplaceAll(block, "\n", "\r\n"), good},
		"blanks":           {strings.ReplaceAll(block, "\n", " \t\n"), good},
		"BOM":              {utf8BOM + block, good},
		"no checksum":      {edit(checksum, ""), good},
		"wrong checksum":   {edit(checksum, "\n=AAAA"), good},
		"joined checksum":  {edit(checksum, checksum[1:]), good},
		"no empty line":    {edit(beginSignature+"\n", beginSignature), good},
		"headers": {
			edit("Hash", "Charset: ISO-8859-7\nComment: x\nVersion: 1\nHash"),
			[]section{{"one\n", 7, "A", nil}},
		},
		"nothing signed": {a.Clearsign("", pgpNow), []section{{"\n", 4, "A", nil}}},
		"own bytes":      {a.Clearsign("-\xE1\n\n- x\ry\n", pgpNow), []section{{"-\xE1\n\n- x\ry\n", 4, "A", nil}}},
		"two signers":    {a.Clearsign("one\n", pgpNow, b), []section{{"one\n", 4, "AB", nil}}},
		"altered":        {edit("\none\n", "\none\ntwo\n"), []section{{"one\ntwo\n", 4, "", nil}}},
		"several": {"hello\n" + block + "between\n" + b.Clearsign("two\n", pgpNow) + "bye", []section{
			{"hello\n", 1, "", nil}, {"one\n", 5, "A", nil}, {"between\n", size + 2, "", nil},
			{"two\n", size + 6, "B", nil}, {"bye", 2*size + 3, "", nil},
		}},
		"signed over":     {b.Clearsign(block, pgpNow), []section{{"one\n", 7, "BA", nil}}},
		"BOM signed over": {b.Clearsign(utf8BOM+block, pgpNow), []section{{"one\n", 7, "BA", nil}}},
		"more in the outer layer": {b.Clearsign("before\n"+block+"after\n", pgpNow), []section{
			{"before\n", 4, "B", nil}, {"one\n", 8, "BA", nil}, {"after\n", size + 5, "B", nil},
		}},
		"attribute as a header": {
			edit("Hash: SHA256\n", "Hash: SHA256\nmnt-by: X\n"),
			[]section{{"mnt-by: X\n\none\n", 3, "", errArmorHeader}},
		},
		"no signature": {edit(armor, ""), []section{{"one\n", 4, "", errUnsigned}}},
		"no signature, then a block": {edit(armor, block), []section{
			{"one\n", 4, "", errUnsigned}, {"one\n", 8, "A", nil},
		}},
		"attribute in the signature": {edit(armor, beginSignature+"\nmnt-by: X\n"+endSignature), []section{
			{"one\n", 4, "", errUnended}, {beginSignature + "\nmnt-by: X\n" + endSignature, 5, "", nil},
		}},
		"no end, then a block": {edit(armor, beginSignature+"\n"+block), []section{
			{"one\n", 4, "", errUnended}, {beginSignature + "\n", 5, "", nil}, {"one\n", 9, "A", nil},
		}},
		"damaged packet": {
			edit(beginSignature+"\n\n", beginSignature+"\n\nAAAA"),
			[]section{{"one\n", 4, "", errDamagedSignature}},
		},
		"damaged inside": {b.Clearsign(edit(armor, ""), pgpNow), []section{{"one\n", 7, "B", errUnsigned}}},
		"damaged outside": {
			strings.Replace(b.Clearsign(block, pgpNow), "\n"+beginSignature+"\n\n", "\n"+beginSignature+"\n\nAAAA", 1),
			[]section{{"one\n", 7, "A", errDamagedSignature}},
		},
	} {
		var got []section
		for _, s := range SplitClearsigned([]byte(c.raw)) {
			got = append(got, section{string(s.Text), s.Line, credit(s, keys...), s.Err})
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s:\n got %#v\nwant %#v", name, got, c.want)
		}
	}
}

func TestClearsignAgreesWithLibrary(t *testing.T) {
	const text = "- a \t\n\n-----\nFrom b\n\n"
	signer := pgptest.New(keyMade)
	var theirs bytes.Buffer
	w, err := clearsign.Encode(&theirs, signer.Entity.PrivateKey, configOn(pgpNow))
	if err != nil {
		t.Fatal(err)
	}
	fmt.Fprint(w, text)
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	if s := SplitClearsigned(theirs.Bytes()); len(s) != 1 || credit(s[0], publicKeyOf(t, signer)) != "A" {
		t.Errorf("the library's block gives %+v", s)
	}
	ours, _ := clearsign.Decode([]byte(signer.Clearsign(text, pgpNow)))
	if _, err := ours.VerifySignature(openpgp.EntityList{signer.Entity}, configOn(pgpNow)); err != nil {
		t.Errorf("the library refuses our block: %v", err)
	}
}

func TestClearsignLimits(t *testing.T) {
	signer := pgptest.New(keyMade)
	block := signer.Clearsign("one\n", pgpNow)
	deep := block
	for range maxSignedDepth - 1 {
		deep = signer.Clearsign(deep, pgpNow)
	}
	if s := SplitClearsigned([]byte(deep)); len(s) != 1 || s[0].Err != nil || len(s[0].Signatures) != maxSignedDepth {
		t.Errorf("the deepest text gives %+v", s)
	}
	s := SplitClearsigned([]byte(signer.Clearsign(deep, pgpNow)))
	if len(s) != 1 || string(s[0].Text) != block || len(s[0].Signatures) != maxSignedDepth {
		t.Fatalf("too deep a text gives %+v", s)
	}
	wantSentence(t, s[0].Err, "more than 8 times")

	s = SplitClearsigned([]byte(strings.Repeat(block, MaxSignedBlocks+2)))
	last := s[len(s)-1]
	if len(s) != MaxSignedBlocks+1 || string(last.Text) != block+block || len(last.Signatures) != 0 {
		t.Errorf("%d sections, the last %+v", len(s), last)
	}
	wantSentence(t, last.Err, "more than 100 signed blocks")
}

// FuzzSplitClearsigned checks that only the signed text gets credit, that lines
// keep their numbers, and that no line of RPSL is lost.
func FuzzSplitClearsigned(f *testing.F) {
	const text = "mnt-by: A\n-x\n"
	a, b := pgptest.New(keyMade, pgptest.Options{Seed: "fuzz"}), pgptest.New(keyMade)
	k, block := publicKeyOf(f, a), a.Clearsign(text, pgpNow)
	f.Add([]byte("mnt-by: B\n" + block + "mnt-by: C\r\n" + block))
	f.Add([]byte(utf8BOM + b.Clearsign(block+"mnt-by: D\n", pgpNow)))
	f.Add([]byte(beginMessage + "\nmnt-by: E\n" + beginSignature + "\nmnt-by: F\n"))
	f.Add([]byte(beginMessage + "\nG\n- " + beginMessage + "\n" + beginSignature))
	f.Fuzz(func(t *testing.T, raw []byte) {
		lines := bytes.Split(raw, []byte("\n"))
		kept, next := make([]bool, len(lines)), 0
		for _, s := range SplitClearsigned(raw) {
			if credit(s, k) != "" && string(s.Text) != text {
				t.Errorf("%q gets credit", s.Text)
			}
			if s.Line <= next {
				t.Fatalf("a section starts at line %d, after line %d", s.Line, next)
			}
			next = s.Line - 1
			for line := range bytes.Lines(s.Text) {
				if !bytes.HasSuffix(bytes.TrimRight(lines[next], lineBlanks), bytes.TrimRight(line, lineBlanks)) {
					t.Fatalf("line %d is %q, not %q", next+1, lines[next], line)
				}
				kept[next] = true
				next++
			}
		}
		for i, line := range lines {
			if !kept[i] && bytes.HasPrefix(line, []byte("mnt-by:")) {
				t.Errorf("line %d is lost", i+1)
			}
		}
	})
}

func BenchmarkSplitClearsigned(b *testing.B) {
	text := strings.Repeat("route: 192.0.2.0/24\nmnt-by: A-MNT\n\n", 30000)
	for name, raw := range map[string][]byte{
		"unsigned": []byte(text),
		"signed":   []byte(pgptest.New(keyMade).Clearsign(text, pgpNow)),
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(raw)))
			for b.Loop() {
				SplitClearsigned(raw)
			}
		})
	}
}
