package store

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"routebook/schema"
)

func TestThePastOfFormatOneBeginsWithItsLastChange(t *testing.T) {
	path := filepath.Join(t.TempDir(), "old.db")
	noError(t, os.WriteFile(path, nil, 0o600))
	db, err := connect(path, "_synchronous=OFF")
	noError(t, err)
	defer db.Close()
	noError(t, migrate(db, migrations[:1], nil, true))
	_, err = db.Exec("INSERT INTO sources VALUES ('TEST', 1, 'epoch', 7, 0, 0, ?)", testTime.Unix())
	noError(t, err)
	noError(t, migrate(db, migrations, (*schema.Object).Lookups, false))

	conn, err := db.Conn(t.Context())
	noError(t, err)
	defer conn.Close()
	view := &View{conn: conn}
	later := Source{Name: "TEST", Serial: 9, Changed: testTime.Add(time.Hour)}
	horizon, err := view.Horizon(later)
	noError(t, err)
	if horizon.Serial != 7 || !horizon.Since.Equal(testTime) {
		t.Errorf("the horizon is %+v", horizon)
	}
}
