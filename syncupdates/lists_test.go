package syncupdates_test

import "testing"

func TestAListGetsOneLineForEachItemWhereCommasWouldBeRefused(t *testing.T) {
	t.Parallel()
	const body = `{"objects":[{"attributes":[{"name":"as-set","value":"AS-LISTS"},
		{"name":"descr","value":["one","two"]},{"name":"members","value":["AS1","AS2"]},
		{"name":"Notify","value":["ann@example.net # first","bob@example.net"]},
		{"name":"mnt-by","value":["A-MNT"]},{"name":"source","value":"TEST"}]}],"passwords":["a-pw"]}`
	newBaseServer(t).do(t, "POST", "/v1/submit/", body).want(t, 200, `"successful":true`,
		`descr:          one, two\nmembers:        AS1, AS2\n`+
			`notify:         ann@example.net # first\nnotify:         bob@example.net\n`)
}
