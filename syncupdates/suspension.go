package syncupdates

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"routebook/auth"
	"routebook/registry"
)

// suspensionRequest is the body of IRRd's /v1/suspension/.
type suspensionRequest struct {
	Objects  boundedList[suspensionObject] `json:"objects"`
	Override auth.Password                 `json:"override"`
}

type suspensionObject struct {
	Maintainer string          `json:"mntner"`
	Source     string          `json:"source"`
	Action     registry.Action `json:"request_type"`
}

// readSuspension translates a request to /v1/suspension/.
func readSuspension(r *http.Request, body []byte) (sub registry.Submission, err error) {
	var req suspensionRequest
	if err := decodeJSON(body, &req); err != nil {
		return sub, err
	}
	if req.Objects == nil {
		return sub, errNoObjects
	}
	sub.Override = req.Override
	if sub.Keywords, err = keywordsInURL(r); err != nil {
		return sub, err
	}
	for i, object := range req.Objects {
		if err := object.check(); err != nil {
			return sub, fmt.Errorf("object %d: %w", i+1, err)
		}
		sub.Texts = append(sub.Texts, registry.SuspensionText(object.Action, object.Maintainer, object.Source))
	}
	return sub, nil
}

func (o suspensionObject) check() error {
	if o.Maintainer == "" || o.Source == "" {
		return errors.New(`it must have "mntner" and "source"`)
	}
	if o.Action != registry.Suspend && o.Action != registry.Reactivate {
		return errors.New(`"request_type" must be "suspend" or "reactivate"`)
	}
	return nil
}

// suspensionAnswer is the answer of /v1/submit/ without the texts of the objects.
type suspensionAnswer struct {
	Meta    map[string]json.RawMessage `json:"request_meta"`
	Summary irrdSummary                `json:"summary"`
	Objects []irrdVerdict              `json:"objects"`
}

// serveSuspension answers /v1/suspension/.
func (h handler) serveSuspension(w http.ResponseWriter, r *http.Request) {
	h.submitAsIRRd(w, r, readSuspension, func(full irrdAnswer) {
		answer := suspensionAnswer{Meta: full.Meta, Summary: full.Summary, Objects: []irrdVerdict{}}
		for _, result := range full.Objects {
			answer.Objects = append(answer.Objects, result.irrdVerdict)
		}
		writeJSON(w, answer)
	})
}
