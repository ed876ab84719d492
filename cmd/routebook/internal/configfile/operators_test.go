package configfile_test

import (
	"strings"
	"testing"
)

func TestOperators(t *testing.T) {
	const hash = "$1$saltsalt$qjXMvbEw8oaL.CzflDtaK/"
	operator := func(name, hash string) string { return "[[operator]]\nname = '" + name + "'\nhash = '" + hash + "'\n" }
	c, err := loadAuthoritative(t, operator("ann", hash), operator("bob", "auth: MD5-PW "+hash))
	if err != nil {
		t.Fatal(err)
	}
	if got := c.Registry.Operators; len(got) != 2 || got[0].Name != "ann" || got[1].Hash.Hash != hash {
		t.Errorf("got %+v", got)
	}
	for keys, fault := range map[string]string{
		operator("ann", hash) + operator("ANN", hash): "another operator",
		operator("ann,bob", hash):                     "needs a name",
		operator("ann", ""):                           "needs a hash",
		operator("ann", "hunter2"):                    "not a bcrypt",
		"[[operator]]\nname = 'ann'":                  "needs a hash",
	} {
		if _, err := loadAuthoritative(t, keys); err == nil || !strings.Contains(err.Error(), fault) {
			t.Errorf("%s: got %v, want %q", keys, err, fault)
		}
	}
}
