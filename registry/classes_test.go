package registry_test

import (
	"strings"
	"testing"

	"routebook/schema"
	"routebook/testdata/regtest"
)

func TestADomainAnIRTAndAnOrganisationAreOrdinaryObjects(t *testing.T) {
	t.Parallel()
	const hash = "$1$specimen$A53cd2P0..pPzt3ezpbyB1"
	f := twoParties(t, nil, nil, dump("person: Ann | nic-hdl: AE1"))
	for key, object := range map[schema.Key]string{
		"2.0.192.IN-ADDR.ARPA": "domain: 2.0.192.in-addr.arpa | admin-c: AE1 | tech-c: AE1 | zone-c: AE1",
		"IRT-A":                "irt: IRT-A | address: Street 1 | e-mail: irt@example.net | auth: MD5-PW " + hash,
		"ORG-A1":               "organisation: ORG-A1 | org-name: A | address: Street 1 | e-mail: a@example.net",
	} {
		class, _, _ := strings.Cut(object, ":")
		id := schema.ID{Class: schema.Class(class), Key: key}
		text := dump(object + " | mnt-by: AS-MNT")
		acknowledges(t, f.Send(regtest.Local, text+passwords("NET-MNT")), failed, "not authenticated by: AS-MNT")
		acknowledges(t, f.Send(regtest.Local, text+passwords("AS-MNT")), success, "Create SUCCEEDED: "+id.String())

		changed := f.Object("TEST", id) + "remarks: one more\n\n"
		acknowledges(t, f.Send(regtest.Local, changed+passwords("AS-MNT")), success, "Modify SUCCEEDED")

		// Only the stored hash makes this text the same as the stored object.
		deletion := strings.TrimSpace(text) + "\nremarks: one more\ndelete: gone\n\n"
		acknowledges(t, f.Send(regtest.Local, deletion+passwords("AS-MNT")), success, "Delete SUCCEEDED")
	}
	for _, entry := range f.Journal("TEST") {
		if strings.Contains(entry.Text, hash) {
			t.Errorf("the journal has the hash:\n%s", entry.Text)
		}
	}

	domain := dump("domain: example.net | admin-c: AE1 | tech-c: AE1 | zone-c: NOBODY | mnt-by: AS-MNT")
	acknowledges(t, f.Send(regtest.Local, domain+passwords("AS-MNT")), failed, "Unknown object referenced NOBODY")
}

func TestAnOrganisationInASignOffIsNoObject(t *testing.T) {
	t.Parallel()
	text := dump("as-set: AS-X | mnt-by: AS-MNT") + passwords("AS-MNT") + "\nRegards, Ann\nOrganisation: Example Ltd\n"
	acknowledges(t, twoParties(t, nil, nil, "").Send(regtest.Local, text), success)
}
