"""Words that hint at what a column or a row means, in English and Japanese. Names of columns are in `vocabulary`."""

import re

from planner.reading import vocabulary
from planner.reading.text import key


def _keys(words: str) -> frozenset[str]:
    return frozenset(key(word) for word in words.split(","))


# What can stand before or after a column's name, by field: the value as it is now, as planned, and as done.
CURRENT = {
    "material": _keys(
        "open, remaining, outstanding, balance, unshipped, undelivered, backorder, left, to make, to go, 残, "
        "残り, 未納, 未納入, 未出荷, 未完, 未完了, 未生産, 未加工, 受注残, 注残, 今回, 今回予定, 変更後"
    ),
    "hours": _keys("open, remaining, outstanding, 残, 残り, 今回, 今回予定, 変更後"),
    "due": _keys(
        "revised, rev, new, rescheduled, changed, amended, adjusted, updated, current, latest, 変更, 変更後, "
        "修正, 修正後, 訂正, 調整後, 最新, 改定, 改訂, 新, 再, 今回"
    ),
}
PLANNED = {
    "material": _keys(
        "order, ordered, plan, planned, required, total, production, 受注, 注文, 発注, 予定, 計画, 指示, 生産, "
        "必要, 合計, 総, operation"
    ),
    "hours": _keys(
        "std, standard, plan, planned, est, estimated, required, total, target, 標準, 予定, 計画, 見積, 見込, "
        "必要, 合計, 総"
    ),
    "due": _keys(
        "plan, planned, scheduled, confirmed, customer, original, orig, initial, old, previous, 予定, 計画, "
        "確定, 客先, 顧客, 当初, 元, 旧, 変更前, 前回"
    ),
}
DONE = {
    "material": _keys(
        "delivered, shipped, completed, produced, done, made, actual, 納入済, 納品済, 出荷済, 生産済, 完了, "
        "完成, 実績, 済"
    ),
    "hours": _keys("actual, previous, last, 実績, 前回"),
    "due": _keys("actual, 実績"),
}
COUNTS = _keys("quantity, qty, pieces, pcs, units, count, 数量, 数, 個数, 本数, 枚数, 台数, 量")
SAYS_HOURS = re.compile("hour|hrs", re.IGNORECASE)  # in a title
PLAIN_DUE = r"due.*|deadline|納期(日|日時)?"  # beside such a title, no other date is the due date
VAGUE_MATERIAL = _keys("material, raw material, 材料, 原材料")  # often an item's code
VAGUE_TIME = _keys("time, hour, at, 時間, 時刻, 時")
TIME_OF = {
    "due": _keys(
        "due time, delivery time, ship time, deadline time, required time, time due, 納期時刻, 納入時刻, "
        "納入時間, 納品時刻, 納品時間, 出荷時刻, 出荷時間, 指定時刻, 指定時間, 期限時刻, 締切時刻"
    ),
    "release": _keys("release time, ready time, arrival time, 着手可能時刻, 入荷時刻, 入荷時間, 投入時刻"),
}
_PIECES = "個|本|枚|台|単位"
BASES = {"百": 100, "千": 1_000, "万": 10_000, "dozen": 12, "hundred": 100, "thousand": 1_000}
_BASE = rf"\d[\d,]*|{'|'.join(BASES)}"  # the pieces that a time or a weight is given for
PER_PIECE = (
    rf"(/|\bper\s+)\s*(({_BASE})?\s*(units?|pcs?|pieces?|ea|each|parts?|items?|{_PIECES})(?![a-z])|({_BASE})\s*(?=[)\]]|$))"
    rf"|\beach\b|({_BASE})?({_PIECES})(あたり|当たり|当り)の?"
)
BASE_QUANTITY = _keys(vocabulary.BASE_QUANTITY)
PERCENT_DONE = (
    r"(percent|pct|order|job|作業|加工|生産|製造)?(completed?|completion|done|progress|finished|進捗|完了|完成|達成)"
    r"(percent|percentage|pct|rate|率|度)?"
)
PER_PIECE_NAMES = {
    "hours": _keys("cycle time, unit time, piece time, サイクルタイム, タクトタイム, 単位時間, 単位工数"),
    "material": _keys("unit weight, piece weight, 単重, 単位重量, 原単位"),
}
CYCLE = r"cycle|shot|サイクル|ショット"
CAVITIES = r"(noof|numberof)?(cavity|cavities|cav)(no|count)?|取り?数|キャビ(ティー?)?数?"
UNIT_COLUMN = r"unit|uom|^b?un$|^um$|meins|単位|^$"
LINE = (
    r"(sales|order|so|po|schedule|sched|受注|注文|伝票)?(line|ln|lineitem|item|pos|position|seq|明細行?|行|枝|項)(no|"
    r"nr|num|number|id|番号|番)?|連番"
)
RANK = r"rank|順位|\b1\s*(=|:|is)\s*(high|top|first|most|urgent)|1\s*[=:がは]\s*(最|高|至急)"

MULTIPLIER = r"weight|penalty|重み|ペナルティ"
STATUS = _keys(
    "status, order status, line status, item status, job status, so status, wo status, system status, "
    "overall status, production status, delivery status, status code, state, stage, progress, ステータス, 状態, "
    "状況, 進捗, 進捗状況, 区分, 状態区分, 進捗区分, 処理区分, 受注状態, 受注状況, 注文状態, 注文状況, "
    "受注ステータス, 注文ステータス, 明細ステータス, 生産状況, 出荷状況"
)
REMARKS = _keys(
    "remark, remarks, note, notes, comment, comments, memo, description, name, reason, day, weekday, no, 備考, "
    "メモ, 摘要, コメント, 名称, 名前, 理由, 内容, 曜日"
)
CANCELLED = _keys(
    "cancelled, canceled, cancel, cancellation, void, voided, deleted, delete, deletion, withdrawn, cxl, cncl, "
    "dlfl, キャンセル, 取消, 取消し, 取り消し, 取りやめ, 中止, 削除, 失注, 無効, 解約, 打切, 打切り, 打ち切り"
)
COMPLETE = _keys(
    "complete, completed, done, closed, finished, shipped, delivered, dispatched, invoiced, fulfilled, "
    "fully shipped, fully delivered, technically complete, technically completed, teco, clsd, dlv, 済, 完, 完了, "
    "完成, 完納, 終了, クローズ, 出荷済, 納品済, 納入済, 売上済, 検収済, 生産済, 加工済, 出荷完了, 納品完了, "
    "納入完了, 生産完了, 製造完了, 加工完了, 作業完了"
)
HELD = _keys(
    "on hold, hold, held, credit hold, quality hold, suspended, blocked, 保留, 一時保留, 生産保留, 製造保留, 受注保留, "
    "凍結, 差止, 差し止め"
)
NOT_ORDERED = _keys(
    "rejected, declined, lost, quote, quoted, quotation, estimate, enquiry, inquiry, draft, 却下, 否認, 不採用, "
    "不受理, 見積, 見積り, 見積もり, 見積段階, 引合, 引合い, 引き合い, 下書き"
)
ENDINGS = _keys("finish, end, completion, close, closing")  # as in "Actual finish date"
OPEN = _keys(
    "open, new, active, released, planned, firm planned, created, entered, issued, ordered, confirmed, firm, "
    "scheduled, approved, ready, queued, backlog, to do, in progress, in process, in production, running, wip, "
    "started, not started, not complete, incomplete, overdue, late, partial, partially shipped, partially delivered, "
    "rel, crtd, 未, 未着手, 未着, 未完, 未完了, 未出荷, 未納, 未処理, 未手配, 受注, 受注済, 受注残, 受付, "
    "受付済, 新規, 通常, 有効, 確定, 承認済, 計画, 計画済, 予定, 手配済, 手配中, 指示済, 発行済, 着手, 着手済, "
    "着手待ち, 仕掛, 仕掛中, 進行中, 作業中, 加工中, 生産中, 製造中, 処理中, 準備中, 分納, 一部出荷, 一部出荷済, "
    "一部完了, オープン, リリース済"
)
PRIORITIES = {
    5.0: _keys("urgent, critical, rush, highest, very high, top, emergency, s, 至急, 大至急, 特急, 緊急, 最優先, 最高"),
    3.0: _keys("high, h, important, a, 高, 高い, 優先, 急ぎ, 重要"),
    1.0: _keys("normal, medium, med, mid, m, standard, regular, b, 中, 普通, 通常, 標準"),
    0.5: _keys("low, l, lowest, very low, c, 低, 低い, 最低"),
}
FREE_TEXT = r"remark|note|comment|memo|備考|メモ|摘要|コメント|特記"
URGENT = r"\b(urgent|rush|asap|expedite)\b|至急|特急|緊急|最優先|急ぎ"
BLANKS = {"null", "(null)", "<null>", "\\n", "n/a", "none", "nan", "nat", "nil", "なし", "無し"}
NO_DATE = (
    r"0{8,14}|[0 :./-]*[./-]0+[./-][0 :./-]*|(9999|0001|1753|1899|1900)([./-]\d\d?[./-].*|1231|0101)|9{8}|"
    r"\d\d?[./]\d\d?[./](9999|1900|0001)( .*)?"
)

# Tables with a row for each step.
STEP_STATUS = _keys(
    "operation status, op status, oper status, step status, routing status, activity status, 工程状態, 工程状況, "
    "工程ステータス, 工程進捗, 作業状態, 作業状況, 作業ステータス"
)
CONFIRMED_QUANTITY = _keys(
    "confirmed qty, confirmed quantity, qty confirmed, quantity confirmed, confirmed yield, yield, yield qty, "
    "good qty, good quantity, finished qty, finished quantity, qty finished, qty complete, "
    "良品数, 良品数量, 出来高, 確認数量"
)
OPERATION_NAME = _keys(
    "operation, operation name, operation description, operation text, operation short text, op description, "
    "step name, step description, process, process name, description, 工程, 工程名, 工程名称, 工程コード, 作業名, "
    "作業内容"
)
FIXED_TIME = _keys("fixed hours, fixed time, 固定時間")
OF_AN_ORDER = r"order|job|^[wsm]o[^a]|受注|注文|オーダ|指図"
OF_A_STEP = r"operation|^op(?!en)|step|routing|activity|工程|作業"
OF_WHAT_IS_DONE = r"status|actual|confirm|finish|complete|done|状[態況]|ステータス|実績|完了"

# The plant's sheets.
IN_SERVICE = _keys(
    "active, available, in service, running, in use, ok, up, online, operational, enabled, 稼働, 稼動, 稼働中, "
    "稼動中, 使用中, 使用可, 使用可能, 有効, 正常, 運転中"
)
OUT_OF_SERVICE = _keys(
    "out of service, out of order, inactive, unavailable, down, broken, offline, disabled, retired, scrapped, "
    "sold, decommissioned, mothballed, not in use, under repair, repair, maintenance, under maintenance, 停止, "
    "停止中, 休止, 休止中, 故障, 故障中, 修理中, 点検中, 廃止, 廃棄, 撤去, 除却, 売却, 使用不可, 使用停止, 無効, "
    "非稼働"
)
MACHINE_COUNT = _keys(
    "count, quantity, qty, units, number of machines, no of machines, machine count, how many, 台数, 保有台数, "
    "設備台数, 機械台数, 数量"
)
WORKING_DAY = _keys(
    "work, working, workday, working day, business day, is working day, is workday, open, on, working hours, "
    "hours, 稼働, 稼動, 稼働日, 稼動日, 出勤, 出勤日, 出, 営業, 営業日, 操業, 操業日, 平日, 勤務, 休日出勤, "
    "振替出勤, 稼働時間"
)
DAY_OFF = _keys(
    "holiday, is holiday, public holiday, off, day off, closed, shutdown, weekend, non working, non working day, "
    "休, 休み, 休日, 祝日, 休業, 休業日, 公休, 非稼働, 非稼動, 非稼働日, 振替休日"
)
LAST_DAY = _keys(
    "to, until, till, through, thru, end, end date, last day, date to, to date, 終了, 終了日, 最終日, まで, 至"
)
DAY = _keys("date, day, work date, 日付, 年月日, 日, 停止日, 不在日, 休暇日, 欠勤日, 作業日, 実績日, 予定日")
PART_OF_A_DAY = r"half[- ]?day|\b(morning|afternoon|[ap]\.?m\b)|半日|半休|半ドン|午前|午後"
CLOSED_HOURS = r"clos|shut|休業|休止|休み|停止"
UNTIL = r"\s*(?:[~〜]|から|\b(?:to|until|through)\b)\s*|\s+-\s+"  # between the two ends of a period
EDGE_OF_A_BREAK = "start|from|begin|開始|自|から|end|to$|until|終了|至|まで"
BREAK = r"break|lunch|rest|meal|休憩|昼休|休み"
