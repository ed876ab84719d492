package web

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// historyPage is how many versions one JSON answer lists.
const historyPage = 100

// address names an object.
type address struct {
	source registry.Source
	id     schema.ID
}

func (s *site) addressOf(source, class, key string) (a address, err error) {
	var known bool
	if a.source, known = s.reg.Source(source); !known {
		return a, notFound("There is no source called %s here.", value.Quote(source))
	}
	c := schema.Class(strings.ToLower(class))
	if a.id, err = schema.ParseID(c, key); err != nil {
		// Form encoders write a space as "+", and people add a slash.
		if a.id, _ = schema.ParseID(c, strings.ReplaceAll(strings.TrimSuffix(key, "/"), "+", " ")); a.id.Key == "" {
			return a, invalid("This is not the key of a %s object: %v.", value.Quote(class), err)
		}
	}
	return a, nil
}

func (s *site) addressIn(r *http.Request) (address, error) {
	return s.addressOf(pathParam(r, "source"), pathParam(r, "class"), pathParam(r, "*"))
}

// record is an object's present state and its versions, oldest first.
type record struct {
	address
	exists, hidden bool
	versions       []store.Version
}

// readRecord fails unless the object exists or once did.
func readRecord(v *store.View, a address) (record, error) {
	o, exists, err := v.Object(a.source.Name, a.id)
	if err != nil {
		return record{}, err
	}
	rec := record{address: a, exists: exists, hidden: o.Hidden()}
	if rec.versions, err = v.Versions(a.source.Name, a.id); err == nil && len(rec.versions) == 0 {
		err = notFound("%s has no %s object with the key %s.", a.source.Name, value.Quote(string(a.id.Class)), value.Quote(keyText(a.id)))
	}
	return rec, err
}

// version returns the numbered version, or for 0 the last.
func (rec record) version(number int) (store.Version, error) {
	if number > len(rec.versions) {
		return store.Version{}, notFound("There is no version %d: the last is %d.", number, len(rec.versions))
	} else if number == 0 {
		number = len(rec.versions)
	}
	return rec.versions[number-1], nil
}

// before returns the versions below the number, or for 0 all, newest first and at most so many.
func (rec record) before(number, most int) []store.Version {
	end := len(rec.versions)
	if number > 0 {
		end = min(end, number-1)
	}
	page := slices.Clone(rec.versions[max(0, end-most):end])
	slices.Reverse(page)
	return page
}

type versionJSON struct {
	Version int       `json:"version"`
	Deleted bool      `json:"deleted"`
	Serial  int64     `json:"serial,omitempty"`
	Changed time.Time `json:"changed"`
}

func newVersionJSON(v store.Version) versionJSON {
	return versionJSON{Version: v.Number, Deleted: v.Deleted, Serial: int64(v.Serial), Changed: v.Changed.UTC()}
}

type attributeJSON struct {
	Name  schema.AttrName `json:"name"`
	Value string          `json:"value"`
}

type objectAnswer struct {
	Source value.Source `json:"source"`
	schema.ID
	versionJSON
	Current    bool            `json:"current"`
	Text       string          `json:"text"`
	Attributes []attributeJSON `json:"attributes"`
	RPKI       *rpkiState      `json:"rpki,omitempty"`
	Versions   int             `json:"versions"`
	History    []versionJSON   `json:"history"`
}

// objectQuery is a request for one version of an object and one page of its history.
type objectQuery struct {
	address
	version, before int
}

func (s *site) readObjectQuery(r *http.Request) (q objectQuery, err error) {
	p, err := readParams(r, "version", "before")
	if err != nil {
		return q, err
	}
	if q.version, err = p.number("version"); err != nil {
		return q, err
	}
	if q.before, err = p.number("before"); err != nil {
		return q, err
	}
	q.address, err = s.addressIn(r)
	return q, err
}

func (s *site) objectJSON(r *http.Request) (answer, error) {
	q, err := s.readObjectQuery(r)
	if err != nil {
		return answer{}, err
	}
	out := objectAnswer{Source: q.source.Name, ID: q.id, History: []versionJSON{}}
	err = s.reg.Read(r.Context(), func(v *store.View) error {
		rec, err := readRecord(v, q.address)
		if err != nil {
			return err
		}
		for _, version := range rec.before(q.before, historyPage) {
			out.History = append(out.History, newVersionJSON(version))
		}
		if rec.hidden {
			return &fault{status: http.StatusNotFound, Code: "hidden", Text: "The route is hidden, because it is invalid under RPKI."}
		} else if !rec.exists && q.version == 0 {
			return &fault{status: http.StatusNotFound, Code: "deleted", Text: "The object has been deleted.", History: out.History}
		}
		version, err := rec.version(q.version)
		if err != nil {
			return err
		}
		out.versionJSON, out.Versions = newVersionJSON(version), len(rec.versions)
		out.Current = rec.exists && version.Number == out.Versions
		out.Text, err = v.VersionText(version)
		return err
	})
	if err != nil {
		return answer{}, err
	}
	o, err := schema.Parse(out.Text)
	if err != nil {
		return answer{}, err
	}
	for _, a := range o.Attrs {
		out.Attributes = append(out.Attributes, attributeJSON{Name: a.Name, Value: a.Value()})
	}
	if out.Current {
		out.RPKI = s.rpkiOf(q.address)
	}
	return jsonAnswer(out)
}
