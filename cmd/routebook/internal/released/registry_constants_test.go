package released

import (
	"testing"

	"routebook/registry"
)

const _ registry.Action = registry.Create
const _ registry.Action = registry.Delete
const _ registry.Action = registry.Modify
const _ registry.Action = registry.NoOperation
const _ registry.Channel = registry.ByHTTP
const _ registry.Channel = registry.ByMail
const _ registry.Channel = registry.ByOperator
const _ registry.Keyword = registry.Atomic
const _ registry.Keyword = registry.Cosign
const _ registry.Keyword = registry.DryRun
const _ registry.Keyword = registry.Extended
const _ registry.Keyword = registry.Help
const _ registry.Keyword = registry.New
const _ registry.MirrorProtocol = registry.MirrorDump
const _ registry.MirrorProtocol = registry.MirrorNRTM3
const _ registry.MirrorProtocol = registry.MirrorNRTM4
const _ registry.Mode = registry.Serving
const _ registry.Mode = registry.Loading
const _ registry.Mode = registry.Beside
const _ registry.Outcome = registry.OutcomeFailed
const _ registry.Outcome = registry.OutcomePending
const _ registry.Outcome = registry.OutcomeSuccess
const _ registry.SrcMembersRule = registry.SrcMembersAlways
const _ registry.SrcMembersRule = registry.SrcMembersNew
const _ registry.SrcMembersRule = registry.SrcMembersWarn
const _ registry.Status = registry.Failed
const _ registry.Status = registry.Pending
const _ registry.Status = registry.Succeeded
const _ registry.MailQueue = registry.Inbox
const _ registry.MailQueue = registry.Outbox
const _ untypedInt = registry.MaxPasswords
const _ untypedInt = registry.MaxObjects
const _ untypedInt = registry.MaxMessageBytes

func TestConstantsOfRegistryKeepTheirValues(t *testing.T) {
	hasValue(t, registry.Create, "create")
	hasValue(t, registry.Delete, "delete")
	hasValue(t, registry.Modify, "modify")
	hasValue(t, registry.NoOperation, "noop")
	hasValue(t, registry.ByHTTP, "http")
	hasValue(t, registry.ByMail, "mail")
	hasValue(t, registry.ByOperator, "operator")
	hasValue(t, registry.Atomic, "ATOMIC")
	hasValue(t, registry.Cosign, "COSIGN")
	hasValue(t, registry.DryRun, "DRY-RUN")
	hasValue(t, registry.Extended, "EXTENDED-ROUTE-CREATION")
	hasValue(t, registry.Help, "HELP")
	hasValue(t, registry.New, "NEW")
	hasValue(t, registry.MirrorDump, "dump")
	hasValue(t, registry.MirrorNRTM3, "nrtm3")
	hasValue(t, registry.MirrorNRTM4, "nrtm4")
	hasValue(t, registry.Serving, 0)
	hasValue(t, registry.Loading, 1)
	hasValue(t, registry.Beside, 2)
	hasValue(t, registry.OutcomeFailed, "FAILED")
	hasValue(t, registry.OutcomePending, "PENDING")
	hasValue(t, registry.OutcomeSuccess, "SUCCESS")
	hasValue(t, registry.SrcMembersAlways, "always")
	hasValue(t, registry.SrcMembersNew, "new")
	hasValue(t, registry.SrcMembersWarn, "warn")
	hasValue(t, registry.Failed, "failed")
	hasValue(t, registry.Pending, "pending")
	hasValue(t, registry.Succeeded, "succeeded")
	hasValue(t, registry.Inbox, "inbox")
	hasValue(t, registry.Outbox, "outbox")
	hasValue(t, registry.MaxPasswords, 32)
	hasValue(t, registry.MaxObjects, 5000)
	hasValue(t, registry.MaxMessageBytes, 16777216)
}
