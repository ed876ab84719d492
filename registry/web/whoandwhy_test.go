package web

import (
	"net/http"
	"testing"

	"routebook/schema"
)

func TestEachVersionNamesItsMessageAndADeletionItsReason(t *testing.T) {
	f := newFixture(t, "as-set: AS-X; members: AS1")
	changed := object("as-set: AS-X; members: AS2")
	f.Put(object("as-set: AS-OTHER"))
	f.Put(changed)
	f.Put("delete: <b>customer</b> left\n" + changed)

	type versions struct{ History []versionJSON }
	history := decode[versions](f.get("/v1/objects/TEST/as-set/AS-X?version=3").want(http.StatusOK)).History
	for i, want := range []versionJSON{{Message: 3, Reason: "<b>customer</b> left"}, {Message: 2}, {}} {
		if history[i].Message != want.Message || history[i].Reason != want.Reason {
			t.Errorf("got %+v, want the message and reason of %+v", history[i], want)
		}
	}
	f.get(objectURL("TEST", schema.ID{Class: schema.ASSet, Key: "AS-X"})).
		want(http.StatusOK, "message 3", "message 2", "Reason: <b>customer</b> left").lacks("message 1")
}
