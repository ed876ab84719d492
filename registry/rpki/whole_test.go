package rpki

import (
	"crypto/sha256"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"
)

const plainROA = `{"asn":1,"prefix":"192.0.2.0/24","maxLength":24}`

func readText(t *testing.T, text string) *Table {
	t.Helper()
	table, err := Read(strings.NewReader(text), nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func restored(t *testing.T, saved []byte) *Table {
	t.Helper()
	table, err := Restore(saved)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestAPartOfAROAFileIsNeverTakenForAll(t *testing.T) {
	const whole = `{"metadata":{"generated":1,"counts":[1]},"roas":[` + plainROA + `],"aspas":[]}`
	readText(t, whole)
	bad := map[string]string{
		whole + whole:                           "more text follows",
		whole + "]":                             "after the JSON object",
		`{"roas":[` + plainROA + `],"roas":[]}`: `"roas" appears twice`,
		`{"roas":[` + plainROA + `],"ROAs":[` + plainROA + `]}`: `"roas" appears twice`,
	}
	for _, again := range []string{`"asn":2`, `"Prefix":"10.0.0.0/8"`, `"maxLength":25`, `"expires":1,"expires":2`} {
		bad[`{"roas":[`+strings.Replace(plainROA, "}", ","+again+"}", 1)+`]}`] = "ROA number 1: a key appears twice"
	}
	bad[`{"roas":[{"expires":"soon"}]}`] = `"expires" cannot be the JSON string`
	for length := range len(whole) {
		bad[whole[:length]] = "cut short"
	}
	for text, want := range bad {
		if _, err := Read(strings.NewReader(text), nil, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestAPartOfASLURMFileIsNeverTakenForAll(t *testing.T) {
	const filters = `"prefixFilters":[{"asn":1,"prefix":"10.0.0.0/8"}]`
	const whole = `{"slurmVersion":1,"validationOutputFilters":{` + filters + `},"locallyAddedAssertions":{}}`
	if _, err := ParseSLURM([]byte(whole)); err != nil {
		t.Fatal(err)
	}
	bad := map[string]string{whole + whole: "more text follows"}
	for before, again := range map[string]string{
		`"prefixFilters"`:           `"prefixFilters":[]`,
		`"prefixFilters":[`:         `"PREFIXfilters":[]`,
		`"validationOutputFilters"`: `"validationOutputFilters":{}`,
		`"locallyAddedAssertions"`:  `"locallyAddedAssertions":{}`,
		`"prefix"`:                  `"prefix":"192.0.2.0/24"`,
		`"asn"`:                     `"asn":2`,
	} {
		bad[strings.Replace(whole, before, again+","+before, 1)] = "appears twice"
	}
	for length := range len(whole) {
		bad[whole[:length]] = "cut short"
	}
	for text, want := range bad {
		if _, err := ParseSLURM([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestCSVIsToldApart(t *testing.T) {
	for _, text := range []string{
		"ASN,IP Prefix,Max Length,Trust Anchor,Expires\nAS1,192.0.2.0/24,24,lab,1\n",
		"\ufeff\"ASN\",\"IP Prefix\",\"Max Length\",\"Trust Anchor\"\n",
		"URI,ASN,IP Prefix,Max Length,Not Before,Not After\n",
		"AS4294967295,192.0.2.0/24,24,lab\n",
	} {
		_, err := Read(strings.NewReader(text), nil, 0)
		if !strings.Contains(fmt.Sprint(err), "JSON output is needed") {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestTheTimeOfTheDataIsReadAndSaved(t *testing.T) {
	at := time.Date(2026, time.January, 2, 3, 4, 5, 0, time.UTC)
	for metadata, want := range map[string]time.Time{
		`{"buildmachine":"m","buildtime":"2026-01-02T03:04:05Z","roas":1}`: at,
		`{"counts":{"generated":5},"generated":1767323045}`:                at,
		`{"buildtime":"yesterday","generated":[1]}`:                        {},
		`[1767323045]`: {},
	} {
		table := readText(t, `{"metadata":`+metadata+`,"roas":[`+plainROA+`]}`)
		if got := restored(t, table.Save()).Generated(); !got.Equal(want) {
			t.Errorf("%s: got %s, want %s", metadata, got, want)
		}
	}
}

func TestAROACountsUntilItsLastCopyExpires(t *testing.T) {
	table := restored(t, readText(t, `{"roas":[
		{"asn":1,"prefix":"10.0.0.0/8","maxLength":8,"expires":100},
		{"asn":1,"prefix":"10.0.0.0/8","maxLength":8,"expires":200},
		{"asn":1,"prefix":"10.0.0.0/8","maxLength":8,"expires":50},
		{"asn":2,"prefix":"10.1.0.0/16","maxLength":16,"expires":150},
		{"asn":3,"prefix":"192.0.2.0/24","maxLength":24,"expires":4294967297},
		{"asn":4,"prefix":"192.0.2.0/24","maxLength":24,"expires":null}]}`).Save())
	for now, want := range map[int64]string{150: "valid 4", 151: "invalid 3", 200: "invalid 3", 201: "not_found 2"} {
		rest := table.Unexpired(time.Unix(now, 0))
		if got := fmt.Sprint(rest.State(netip.MustParsePrefix("10.1.0.0/16"), 2), " ", rest.Len()); got != want {
			t.Errorf("at %d: got %s, want %s", now, got, want)
		}
	}
}

func TestASavedTableOfFormat1Loads(t *testing.T) {
	// 192.0.2.0/24 of AS1, as the first release wrote it.
	saved := []byte("routebook ROAs 1\n\tlab\n\xc0\x00\x02" + strings.Repeat("\x00", 16) + "\x01\x01\x18\x18\x01")
	sum := sha256.Sum256(saved)
	table := restored(t, append(saved, sum[:]...)).Unexpired(time.Unix(1<<33, 0))
	got := fmt.Sprint(table.Validate(netip.MustParsePrefix("192.0.2.0/24"), 1))
	if want := "{valid [192.0.2.0/24 AS1, max length 24 (lab)] 0}"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	// The database names ROAs by their digest, so that must not change with the format.
	if want := fmt.Sprintf("%x", sha256.Sum256(saved[len(saved)-24:len(saved)-1])); string(table.Digest()) != want {
		t.Errorf("the digest is %s, want %s", table.Digest(), want)
	}
}
