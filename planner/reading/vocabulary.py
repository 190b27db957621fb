"""What people call things, in English and Japanese. Within each list, the surest name comes first."""

# They hold changeovers only if they are laid out like them.
VAGUE_CHANGEOVER_SHEETS = "setups, setup, setup times, setup time, 段取, 段取り, 段取時間, 段取り時間"
SHEETS = {
    "Orders": "orders, order, order book, order list, open orders, jobs, work orders, production orders, "
    " 注文, 注文一覧, 注文データ, "
    "受注, 受注一覧, 受注データ, 受注残, 受注明細, オーダー, オーダ, ジョブ, 製造指示",
    "Routings": "routings, routing, routes, routing master, item routings, bill of operations, process routes, "
    "工程表, 工程順序, 工順, 工順表, 工順マスタ, 工程マスタ, 作業手順, 作業手順マスタ",
    "Specs": "specs, spec, specifications, specification, materials, 仕様, 仕様一覧, 仕様マスタ, 原材料仕様, "
    "材料仕様, 材質, 材料",
    "Machines": "machines, machine, machine list, equipment, eligibility, resources, work centers, 機械, 機械一覧, "
    "機械マスタ, 号機, 設備, 設備一覧, 設備マスタ, 装置, マシン",
    "Tools": "tools, tool, tool list, tooling, moulds, molds, dies, fixtures, 金型, 金型一覧, "
    "金型マスタ, 金型台帳, 治具, 治工具",
    "Rates": "rates, production rates, run rates, 生産速度, 生産能力, 時間出来高",
    "Settings": "settings, setting, parameters, options, config, 設定, パラメータ, パラメーター, 条件, 計画条件",
    "Shifts": "shifts, shift, working hours, シフト, 勤務, 勤務時間, 勤務シフト, 稼働時間, 就業時間",
    "Operators": "operators, operator, operator list, staff, people, workers, personnel, skills, skill chart, "
    "skill matrix, skills matrix, skill map, 作業者, 作業者一覧, 作業者マスタ, 作業員, 要員, オペレーター, オペレータ, "
    "スキルマップ, スキル表, スキル, スキルマトリクス, スキルマトリックス, 星取表, 星取り表, "
    "力量表, 力量マップ, 多能工表",
    "Holidays": "holidays, holiday, days off, 休日, 祝日, 休業日, 休日一覧, 非稼働日, "
    "calendar, work calendar, working calendar, factory calendar, カレンダー, 稼働カレンダー, 稼働日カレンダー, "
    "工場カレンダー, 会社カレンダー, 年間カレンダー",
    "Downtime": "downtime, downtimes, outages, machine stops, 停止, 停止予定, 停止期間, 停止時間, 計画停止, 設備停止, "
    "機械停止, 休止",
    "Absences": "absences, absence, leave, time off, 不在, 欠勤, 休暇, 不在予定",
    "Progress": "progress, actuals, 実績, 進捗, 作業実績, 進捗実績",
    "Changeovers": "changeovers, changeover, changeover times, changeover matrix, setup matrix, 切替時間, 切替, "
    "切り替え, 切り替え時間, 切替表, 品種切替, 品種切替時間, 段取り替え, 段取替え, 段取替, 段取り替え時間, "
    "段取替え時間, 段取替時間, 段取り替え表, 段取りマトリクス, 段取りマトリックス, 切替マトリクス, 型替え, 色替え, "
    f"{VAGUE_CHANGEOVER_SHEETS}",
}
# What an export or the template holds besides its inputs. Earlier exports have "History", which Excel reserves.
OUR_OTHER_SHEETS = (
    "summary, order plan, blocks, operator tasks, gantt, guide, plan data, changes, history, finished work, "
    "dispatch by machine, dispatch by operator, 概要, 注文別計画, ブロック, 作業者の作業, ガントチャート, 記入ガイド, "
    "変更点, 完了履歴, 号機別作業指示, 作業者別作業指示, runs by machine, 号機別加工時刻, step plan, 工程別計画"
)

_SPEC = (
    "spec, specification, material spec, material specification, spec code, spec name, spec id, spec no, "
    "material code, material type, material grade, grade, 仕様, 原材料仕様, 材料仕様, 仕様名, 仕様コード, 仕様番号, "
    "スペック, 材質, 材質規格, 材種, 規格, 硝材, 品種"
)
_NAMED_MACHINE = (
    "machine, machine name, machine id, machine no, machine number, machine code, equipment, resource, work center, "
    "work centre, workstation, press, press no, 機械, 号機, 機械名, 機械番号, 機械ID, 機械コード, 設備, 設備名, "
    "設備番号, 設備コード, 設備No, 装置, マシン, 成形機, 使用設備, 使用機械, ワークセンタ, "
    "ワークセンター, 作業区"
)
_MACHINE = f"{_NAMED_MACHINE}, name"
_TOOL = (
    "tool, tool no, tool id, tool code, tool name, tooling, mould, mould no, mould id, mould code, mould number, mold, "
    "mold no, mold id, mold code, mold number, die, die no, die id, die code, fixture, jig, 金型, 金型番号, 金型No, "
    "金型コード, 金型名, 使用金型, 治具, 治具番号, 治工具"
)
ITEM = (
    "item, item code, item no, item number, item id, part, part no, part number, part code, product, product code, "
    "product id, product no, article, article no, sku, material no, material number, item name, part name, "
    "product name, 品目, 品番, 品目コード, 品目番号, 製品, 製品コード, 製品番号, 部品番号, 図番, 品名, 品目名, 製品名"
)
BASE_QUANTITY = "base quantity, base qty, basis quantity, 基準数量, 基準数, 基本数量"
# A machine's speed, as a share of the usual one.
AVAILABILITY = "availability, estimated availability, expected availability, machine availability"
EFFICIENCY = "efficiency, machine efficiency, performance, oee, 稼働率, 稼動率, 可動率, 効率, 設備効率, 設備総合効率"
_SPREAD = "spread, hours spread, spread of hours, ばらつき, バラツキ, バラつき, 加工時間のばらつき"
_SETUP = "setup hours, setup time, setup, 段取り時間, 段取時間, 段取り, 段取, セットアップ時間, セットアップ, 準備時間"
CHANGEOVER = (
    "changeover hours, changeover time, changeover, 切替時間, 切り替え時間, 切換時間, 段取り替え時間, 段取替え時間, "
    "段取替時間, 品種切替時間, 型替え時間, 色替え時間, 切替, 段取り替え, 段取替え"
)
_MAINTENANCE = (
    "maintenance hours, maintenance time, maintenance, 保守時間, 保守, メンテナンス時間, メンテナンス, 保全時間"
)
_OPERATORS = (
    "operators, number of operators, operator count, operator, workers, crew, headcount, staff, people, h, 作業者数, "
    "作業者, 作業員数, 作業員, 人数, 人員, オペレーター数, オペレータ数, オペレーター, オペレータ"
)
_PERSON = (
    "operator, operator name, name, worker, employee, employee name, person, 作業者, 作業者名, 氏名, 名前, 担当者, "
    "担当者名, 作業員, 社員名, 従業員, 従業員名, オペレーター, オペレータ"
)
_SHIFT = "shift, shift name, シフト, シフト名, 勤務区分, 勤務シフト, 勤務, 勤務帯, 直"
_FROM = (
    "from, start, begin, start time, start date, 開始, 開始時刻, 開始時間, 開始日時, 開始日, 始業, 始業時刻, "
    "停止開始, から, 自, from date, date from, from time, time from, first day, 初日, 停止開始日, 停止開始時刻"
)
_TO = (
    "to, end, until, finish, end time, end date, 終了, 終了時刻, 終了時間, 終了日時, 終了日, 終業, 終業時刻, "
    "停止終了, まで, 至, to date, date to, to time, time to, last day, 最終日, 停止終了日, 停止終了時刻"
)

_ORDER = (
    "order, order no, order number, order id, order code, order name, order ref, work order, "
    "work order no, production order, job, job no, job number, job id, sales order, sales order no, so no, wo no, "
    "po no, wo, so, po, 注文番号, 注文No, 注文ID, 受注番号, 受注No, オーダー番号, オーダ番号, オーダーNo, "
    "オーダーID, 製造番号, 製番, 指図番号, 製造指図, 注番, ジョブ番号, ジョブID, ジョブ, 注文, 受注, オーダー, "
    "伝票番号, id, sales document, sales doc, purchase order, document no, 発注番号, 受注伝票, "
    "製造指図番号, 製造指図No, 指図No, 製造オーダー番号, 製造オーダーNo, 製造オーダ番号, 製造オーダNo, 製造指示番号, "
    "製造指示No, 作業指示番号, 作業指示No, 指示番号, 指示No, 手配番号, 手配No, 製造No, 伝票No, "
    "prod order, prod order no, production order no, production order number, manufacturing order, mo, mo no, "
    "shop order, job code, job name, po number, work order id, work order number"
)

WORK_CENTRE = "work centre, work center, ワークセンタ, ワークセンター, 作業区"
# They name the machine only in a table that has no other column for it, and no spec.
WORK_CENTRE_CODE = (
    "work center no, work centre no, work center code, work centre code, work center id, work ctr, resource id, "
    "resource no, ワークセンタコード, ワークセンターコード, 作業区コード, 作業場, 資源"
)
# In an order book, these titles count only where the values fit them.
ROUTING_COLUMNS = {
    "step": "step, step no, step number, 工順, 工順番号, 工順No, 工程順, 工程順序, 工程順位, 作業順, operation seq, "
    "operation sequence, op seq, oper seq, operation no, operation number, operation nr, oper no, op no, op number, "
    "oper./act., op./act., operation/activity, 工程番号, 工程No, 作業番号, sequence no, sequence number, sequence id, "
    "seq no, routing step, process step, process no, sequence, seq, operation, oper, op, activity, 工程, 順序",
    "follows": "follows, previous step, previous steps, previous operation, previous operation no, prev op, "
    "preceding operation, predecessor step, predecessor operation, predecessor op, predecessor no, 先行工程番号, "
    "先行工程, 先行工程No, 先行工順, 前工程番号, 前工程No, 前工順, 前工程, predecessor, predecessors, depends on",
    "after": "after, component orders, component order, components, component, waits for, predecessor order, "
    "predecessor orders, preceding order, child orders, child order, sub orders, 構成品, 構成品オーダー, 子オーダー, "
    "子オーダー番号, 子製番, 先行オーダー, 先行オーダー番号, 先行注文",
    "wait_hours": "wait hours, wait time, wait, waiting time, wait days, wait after, cooling time, curing time, "
    "drying time, 待ち時間, 待時間, 後待ち時間, 待機時間, 待ち日数, 冷却時間, 乾燥時間, 養生時間",
    "move_hours": "move hours, move time, move, move days, transport time, transfer time, transit time, 移動時間, "
    "運搬時間, 搬送時間, 移動日数",
    "outside_hours": "outside hours, outside time, outside days, outside lead time, outside processing time, "
    "subcontract time, subcontract days, subcontract lead time, subcontracting lead time, 外注時間, 外注日数, "
    "外注リードタイム, 外注LT",
}
_HOURS = (
    "hours, processing time, processing hours, process time, run time, run hours, machining time, "
    "machine hours, machine time, production time, work hours, duration, processing, run, hrs, 処理時間, "
    "加工時間, 作業時間, 所要時間, 製造時間, 生産時間, 工数, 時間, time, minutes"
)
_MACHINES_OF_WORK = f"{_NAMED_MACHINE}, machines, eligible machines, allowed machines, 使用可能設備, 対応号機"

COLUMNS = {
    "Orders": {
        "order": _ORDER,
        "spec": f"{_SPEC}, 使用材料, 使用原料, 使用原材料, 材料名, 原料名, 原材料名",
        "material": "material, material amount, material qty, material quantity, material usage, material required, "
        "material weight, raw material, 原材料使用量, 材料使用量, 原材料量, 材料量, 原料使用量, 使用量, 所要量, "
        "投入量, 原材料, 材料, 重量, usage, weight, quantity, qty, 数量",
        "hours": _HOURS,
        "due": "due, due date, due date time, due time, due by, deadline, delivery date, required date, need date, "
        "promised date, promise date, requested date, ship date, delivery, 納期, 納期日, 納期日時, 納入期日, "
        "納入期限, 回答納期, 希望納期, 指定納期, 納入日, 納品日, 期限, 期日, 出荷予定日, 出荷日, "
        "needed on, needed by, need by, need by date, date needed, required by, required on, 必要日, 所要日, 完成期限",
        "due_hours": "due hours, hours until due, hours to due, 納期までの時間, 納期時間",
        "priority": "priority, priority weight, importance, 優先度, 重要度, 重み, priority rank, 優先順位, "
        "penalty, late penalty, lateness penalty, tardiness penalty, penalty weight, ペナルティ, 遅延ペナルティ",
        "release": "release, release date, release time, earliest start, available from, ready date, 着手可能日, "
        "着手可能日時, 開始可能日, 投入可能日, 材料入荷日, リリース日, リリース",
        "release_hours": "release hours, 着手可能までの時間",
        "machine": _MACHINES_OF_WORK,
        "tool": _TOOL,
        "setup_hours": "setup hours, setup time, setup, 段取り時間, 段取時間, 段取り, 段取, セットアップ時間, 準備時間",
    },
    "Routings": {
        "item": f"{ITEM}, material, 材料, routing, routing no",
        "step": ROUTING_COLUMNS["step"],
        "spec": _SPEC,
        "machine": f"{_MACHINES_OF_WORK}, {WORK_CENTRE_CODE}",
        "material_per_piece": "material per piece, weight per piece, 1個あたり原材料, 1個あたり使用量",
        "hours": f"fixed hours, fixed time, 固定時間, {_HOURS}, operation time",
        "hours_per_piece": "hours per piece, time per piece, 1個あたり時間",
        "setup_hours": _SETUP,
        "wait_hours": ROUTING_COLUMNS["wait_hours"],
        "tool": _TOOL,
        "follows": ROUTING_COLUMNS["follows"],
        "move_hours": ROUTING_COLUMNS["move_hours"],
        "outside_hours": ROUTING_COLUMNS["outside_hours"],
        "base_quantity": BASE_QUANTITY,
    },
    "Tools": {
        "tool": f"{_TOOL}, name",
        "count": "count, copies, quantity, qty, units, number of tools, 保有数, 数, 数量, 面数, 型数, 個数, 台数",
    },
    "Rates": {
        "item": ITEM,
        "pieces_per_hour": "pieces per hour, pcs per hour, parts per hour, units per hour, pcs/h, 1時間あたりの個数, "
        "時間あたり個数, 時間出来高",
    },
    "Specs": {
        "spec": f"{_SPEC}, name",
        "capacity": "capacity, block capacity, max material, material limit, limit, 上限, 容量, 原材料上限, 材料上限, "
        "使用量上限, 原材料使用量上限, ブロック容量, ブロック上限, 最大容量, 上限量",
        "hours_per_unit": "hours per unit, time per unit, unit time, 単位あたり時間, 単位当たり時間, "
        "単位あたり処理時間, 単位処理時間, 単位時間",
        "min_machines": "min machines, minimum machines, lambda min, λ min, 最小台数, 最少台数, 最小機械数, "
        "機械数下限, 台数下限",
        "max_machines": "max machines, maximum machines, lambda max, λ max, 最大台数, 最大機械数, 機械数上限, 台数上限",
        "setup_hours": _SETUP,
        "maintenance_hours": _MAINTENANCE,
        "group": "group, changeover group, setup group, spec group, family, product family, グループ, 切替グループ, "
        "段取りグループ, 仕様グループ, 品種グループ, ファミリー",
        "run": "run, run type, run mode, batch type, 処理方式, 加工方式, 運転方式",
        "lot_size": "lot size, max lot size, maximum lot size, ロットサイズ, ロット量, 最大ロット, 最大ロットサイズ",
        "spread": _SPREAD,
        "overrun": "overrun, usual overrun, bias, 超過率, 平均超過率, 加工時間の偏り, 偏り",
        "tool": _TOOL,
        "changeover_hours": CHANGEOVER,
    },
    "Machines": {
        "machine": _MACHINE,
        "specs": "specs, eligible specs, specifications, can make, 対応仕様, 処理可能仕様, 加工可能仕様, "
        f"対応可能仕様, {_SPEC}",
        "speed": "speed, speed factor, relative speed, 速度, 速度係数, 速度比, 速度倍率, スピード, "
        f"{EFFICIENCY}, {AVAILABILITY}",
        "capacity": "capacity, block capacity, max load, max material, 原材料上限, 容量, 最大容量, 積載量, 最大積載量",
        "current_spec": "current spec, current specification, loaded spec, initial spec, 現在の仕様, 現在仕様, "
        "初期仕様, 現在の品種",
        "attended": "attended, attended only, needs attendance, manned, 有人運転, 有人, 有人のみ, 有人稼働, 要監視",
        "work_centre": "machine group, 設備グループ",
    },
    "Changeovers": {
        "from": "from, from spec, from group, before, previous, previous spec, 切替前, 切り替え前, 切替元, 前, 前仕様, "
        "前の仕様, 前品種, 変更前, から",
        "to": "to, to spec, to group, after, next, next spec, 切替後, 切り替え後, 切替先, 後, 後仕様, 次の仕様, "
        "後品種, 次品種, 変更後, 次",
        "hours": f"hours, {CHANGEOVER}, {_SETUP}, duration, time, minutes, 所要時間, 時間, min, 分",
    },
    "Settings": {
        "setting": "setting, parameter, name, key, item, 設定, 設定項目, 項目, 項目名, パラメータ, 名前",
        "value": "value, 値, 設定値, 数値, 内容",
    },
    "Shifts": {
        "shift": f"{_SHIFT}, name, 名称, 名前",
        "days": "days, day, weekdays, weekday, 曜日, 勤務日",
        "from": _FROM,
        "to": _TO,
        "operators": _OPERATORS,
    },
    "Operators": {
        "operator": f"{_PERSON}, operators",
        "machines": "machines, qualified machines, can set up, skills, 担当号機, 担当機械, 担当設備, 対応号機, "
        "対応機械, 対応設備, スキル, machine, 号機, 機械, 設備",
        "shift": f"{_SHIFT}, shifts",
        "left_out": "left out, excluded, 対象外, 除外",
    },
    "Holidays": {"date": f"date, day, holiday, holidays, 日付, 年月日, 休日, 祝日, 休業日, 日, {_FROM}"},
    "Downtime": {"machine": _MACHINE, "from": _FROM, "to": _TO},
    "Absences": {"operator": f"{_PERSON}, operator no, 作業者番号", "from": _FROM, "to": _TO},
    "Progress": {
        "order": _ORDER,
        "started": "started, actual start, start, 開始実績, 実績開始, 着手日時, 着手, 開始日時, 開始, "
        "actual start date, actual start time, started at, started on, 実績開始日時, 開始実績日時, 実績開始日, "
        "実績開始時刻, 作業開始, 作業開始日時, start date, start time, 開始日, 開始時刻, 着手日, 着手時刻",
        "finished": "finished, actual end, actual finish, actual end date, actual finish date, actual end time, "
        "actual finish time, finished at, finished on, completed at, completed on, completion date, 実績終了日時, "
        "実績完了日時, 実績完了, 完了実績日時, 終了実績日時, 実績終了日, 実績完了日, 実績終了時刻, 作業終了, "
        "作業終了日時, 作業完了, 作業完了日時, "
        "completed, end, finish, 完了実績, 終了実績, 実績終了, 完了日時, 完了, 終了, "
        "終了日時, end date, end time, finish date, finish time, 終了日, 終了時刻, 完了日, 完了時刻",
        "expected_end": "expected end, expected finish, running late until, 完了見込み, 完了見込, 終了見込み, 終了見込",
        "made": "made, quantity made, qty made, made qty, produced, quantity produced, qty produced, good qty, "
        "good quantity, yield, confirmed qty, completed qty, qty completed, quantity completed, qty done, "
        "quantity done, actual qty, actual quantity, quantity, qty, pieces, 実績数, 実績数量, 完了数, 完了数量, "
        "完成数, 完成数量, 良品数, 出来高, 生産数, 生産数量, 数量",
    },
}

SETTINGS = {
    "start": "start, start date, start time, plan start, 開始, 開始日, 開始日時, 開始時刻, 計画開始, 計画開始日, "
    "計画開始日時",
    "operators": _OPERATORS,
    "setup_hours": _SETUP,
    "maintenance_hours": _MAINTENANCE,
    "weight_tardiness": "weight tardiness, tardiness weight, alpha D, α D, 納期遅れの重み, 納期遅れ重み, "
    "重み納期遅れ, 遅れの重み",
    "weight_blocks": "weight blocks, block weight, blocks weight, alpha B, α B, ブロック数の重み, ブロックの重み, "
    "重みブロック数, 重みブロック",
    "weight_machines": "weight machines, machine weight, machines weight, alpha M, α M, 機械数の重み, 機械台数の重み, "
    "機械の重み, 重み機械数, 重み機械",
    "due_time": "due time, time due, 納期時刻, 納期の時刻",
    "default_changeover_hours": "default changeover hours, default changeover time, default changeover, "
    f"既定の切替時間, 既定切替時間, 標準切替時間, 既定の段取り替え時間, 標準段取り替え時間, {CHANGEOVER}",
    "weight_changeovers": "weight changeovers, changeover weight, changeovers weight, alpha C, α C, 切替回数の重み, "
    "切替の重み, 段取り替えの重み",
    "pause_hours": "pause hours, longest pause, pause, 中断可能時間, 中断できる時間, 中断時間, 最大中断時間",
    "spread": _SPREAD,
    "split_orders": "split orders, split large orders, 注文の分割, 注文分割, ロット分割",
    "setup_ahead": "setup ahead, setup in advance, 先行段取り, 先行段取",
    "shipping_days": "shipping days, shipping buffer, shipping buffer days, shipping lead time, 出荷余裕日数, "
    "出荷余裕, 出荷バッファ, 出荷準備日数, 出荷リードタイム",
}

# The columns of an order table that a plan is written back to.
RESULT_COLUMNS = {
    "planned_start": "planned start, planned start date time, planned start date, plan start, plan start date, "
    "scheduled start, scheduled start date, sched start, sched start date, 計画開始日時, 開始予定日時, 予定開始日時, "
    "着手予定日時, 計画開始, 計画開始日, 開始予定, 開始予定日, 予定開始, 予定開始日, 着手予定, 着手予定日, 計画着手日, "
    "生産開始予定日, 製造開始予定日, 加工開始予定日",
    "planned_finish": "planned finish, planned finish date time, planned finish date, planned end, planned end date, "
    "planned completion, planned completion date, plan finish, plan finish date, plan end, scheduled finish, "
    "scheduled finish date, scheduled end, scheduled end date, sched finish, sched finish date, 計画完了日時, "
    "計画終了日時, 完了予定日時, 終了予定日時, 予定完了日時, 予定終了日時, 計画完了, 計画完了日, 計画終了, 計画終了日, "
    "完了予定, 完了予定日, 終了予定, 終了予定日, 予定完了日, 予定終了, 予定終了日, 完成予定, 完成予定日, "
    "生産完了予定日, 製造完了予定日, 加工完了予定日",
    "planned_machine": "planned machine, scheduled machine, assigned machine, planned resource, scheduled resource, "
    "assigned resource, planned equipment, planned work center, planned work centre, 計画号機, 予定号機, 割付号機, "
    "割当号機, 計画設備, 予定設備, 割付設備, 割当設備, 計画機械, 予定機械, 割付機械, 割当機械",
    "promised_date": "promised date, promise date, promised, promised ship date, promised delivery, "
    "promised delivery date, 出荷可能日, 回答納期, 回答納期日, 納期回答",
    "planned_start_time": "planned start time, scheduled start time, 計画開始時刻, 開始予定時刻, 予定開始時刻, "
    "着手予定時刻",
    "planned_finish_time": "planned finish time, planned end time, scheduled finish time, scheduled end time, "
    "計画完了時刻, 計画終了時刻, 完了予定時刻, 終了予定時刻, 予定完了時刻, 予定終了時刻",
}

# What we write for a Japanese reader. Each is among the names above, so a workbook opens in either language.
IN_JAPANESE = {
    "Orders": "注文",
    "Specs": "仕様",
    "Machines": "号機",
    "Settings": "設定",
    "Shifts": "シフト",
    "Holidays": "休日",
    "Downtime": "停止予定",
    "Absences": "不在",
    "Progress": "実績",
    "Changeovers": "切替時間",
    "order": "注文番号",
    "spec": "仕様",
    "material": "原材料使用量",
    "hours": "加工時間",
    "due": "納期",
    "due_hours": "納期までの時間",
    "priority": "優先度",
    "release": "着手可能日",
    "release_hours": "着手可能までの時間",
    "capacity": "原材料上限",
    "hours_per_unit": "単位あたり時間",
    "min_machines": "最小台数",
    "max_machines": "最大台数",
    "setup_hours": "段取り時間",
    "maintenance_hours": "保守時間",
    "machine": "号機",
    "specs": "対応仕様",
    "setting": "項目",
    "value": "値",
    "days": "曜日",
    "from": "開始",
    "to": "終了",
    "operators": "作業者数",
    "date": "日付",
    "operator": "作業者",
    "started": "開始実績",
    "finished": "完了実績",
    "expected_end": "完了見込み",
    "made": "実績数",
    "start": "計画開始",
    "weight_tardiness": "納期遅れの重み",
    "weight_blocks": "ブロック数の重み",
    "weight_machines": "機械台数の重み",
    "due_time": "納期時刻",
    "changeover_hours": "切替時間",
    "group": "グループ",
    "run": "処理方式",
    "lot_size": "ロットサイズ",
    "spread": "ばらつき",
    "overrun": "平均超過率",
    "speed": "速度",
    "current_spec": "現在の仕様",
    "default_changeover_hours": "既定の切替時間",
    "weight_changeovers": "切替回数の重み",
    "split_orders": "注文の分割",
    "pause_hours": "中断可能時間",
    "Operators": "作業者",
    "machines": "担当号機",
    "shift": "シフト",
    "left_out": "対象外",
    "attended": "有人運転",
    "Tools": "金型",
    "tool": "金型",
    "count": "保有数",
    "Rates": "生産速度",
    "pieces_per_hour": "1時間あたりの個数",
    "item": "品目",
    "quantity": "数量",
    "Routings": "工程表",
    "step": "工順",
    "follows": "先行工程",
    "after": "構成品",
    "wait_hours": "待ち時間",
    "move_hours": "移動時間",
    "outside_hours": "外注時間",
    "material_per_piece": "1個あたり原材料",
    "hours_per_piece": "1個あたり時間",
    "base_quantity": "基準数量",
    "Routings hours": "固定時間",
    "setup_ahead": "先行段取り",
    "shipping_days": "出荷余裕日数",
    "planned_start": "計画開始日時",
    "planned_finish": "計画完了日時",
    "planned_machine": "計画号機",
    "promised_date": "出荷可能日",
    "work_centre": "設備グループ",
    "never": "期限なし",
    "none": "なし",
    "sum": "合計",
    "longest": "最長",
    "yes": "はい",
    "no": "いいえ",
    "Changeovers from": "切替前",
    "Changeovers to": "切替後",
    "Changeovers hours": "切替時間",
}

UNITS = {
    "h": "h, hr, hrs, hour, hours, hur, 時間, 時, hmm, hhmm, hhmmss",
    "min": "min, mins, minute, minutes, m, 分, 分間",
    "s": "s, sec, secs, second, seconds, 秒",
    "d": "d, day, days, 日, 日数, 日間",
    "mg": "mg",
    "g": "g, gr, gram, grams, グラム",
    "kg": "kg, kgs, kgm, kilogram, kilograms, キロ, キログラム",
    "t": "t, tonne, tonnes, mt, metric ton, metric tons, トン",
    "lb": "lb, lbs, pound, pounds, ポンド",
    "oz": "oz, ounce, ounces, オンス",
    "short_ton": "short ton, short tons, us ton, us tons",
    "long_ton": "long ton, long tons",
    "ton": "ton, tons",  # any of three
}

WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
JAPANESE_WEEKDAYS = "月火水木金土日"
DAY_GROUPS = {
    "mon-fri": "weekdays, weekday, 平日",
    "sat-sun": "weekends, weekend, 週末",
    "mon-sun": "daily, every day, all, 毎日, 全日",
}
MONTHS = "january february march april may june july august september october november december"
ERAS = {"令和": 2018, "令": 2018, "r": 2018, "平成": 1988, "平": 1988, "h": 1988}  # the year before each era's first

TOTALS = (
    r"(grand |sub-? ?)?totals?\b.*|sum\b.*|.*\b(sub-?)?totals?:?"
    r"|計:?|.*([合小総集累]\s*計|\s計).*"
)
DITTO = {"〃", "同上", "々", "″"}
CIRCLES = {"○", "〇", "◯", "◎", "●", "o"}
YES = {"1", "y", "yes", "true", "ok", "✓", "✔", "レ", "可", "有", "はい", "する", "あり", *CIRCLES}
NO = {"0", "n", "no", "false", "ng", "-", "ー", "×", "✕", "不可", "無", "いいえ", "しない", "なし"}
LEARNING = {"△", "▲", "training", "in training", "訓練中", "教育中", "研修中"}
NO_MACHINE = {"none", "no", "なし", "無し", "無"}
NEVER_DUE = {"never", "期限なし", "納期なし"}
EVERY = {"*", "all", "any", "全て", "すべて", "全部", "全号機", "全機"}
RUNS = {
    "sum": "sum, total, in turn, serial, sequential, 合計, 順次, 逐次",
    "longest": "longest, max, oven, furnace, parallel, together, 最長, 最大, 同時, 炉, オーブン",
}
ANY_SPEC = {"*", "any", "all", "other", "others", "(any)", "全て", "すべて", "任意", "その他", "全仕様"}
# The corner of a matrix, without its sign, where the earlier spec runs along the top.
LATER_SPEC_DOWN_THE_SIDE = {"tofrom", "afterbefore", "nextprevious", "後前", "切替後切替前", "切替先切替元"}
